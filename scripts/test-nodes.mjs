// Runs an example and tests under each later Node that `engines` promises. npm's package `node` brings them.
// Given words, it runs the test files whose path contains one, in place of the server's.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { runOrExit } from './project.mjs';

const VERSIONS = [22, 24, 26];
const BY_DEFAULT = ['host/listen', 'tests/server-', 'soap-simulation'];

const words = process.argv.length > 2 ? process.argv.slice(2) : BY_DEFAULT;
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-nodes-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

function install(version) {
  const args = ['exec', '--yes', `--package=node@${version}`, '--', 'node', '-p', 'process.execPath'];
  const node = execFileSync('npm', args, { cwd: scratch, encoding: 'utf8' }).trim();
  const found = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  if (!found.startsWith(`v${version}.`)) throw new Error(`npm gave Node ${found} in place of ${version}.`);
  console.log(`Node ${found}`);
  return node;
}

/** The events of the example that `npm start` runs. */
function eventsUnder(node) {
  runOrExit(node, ['dist/cli/main.js', 'run', 'examples/gpt/gpt.xml', '--out', path.join(scratch, 'results')]);
  return fs.readFileSync(path.join(scratch, 'results', 'events.csv'), 'utf8');
}

const expected = eventsUnder(process.execPath);
for (const version of VERSIONS) {
  const node = install(version);
  if (eventsUnder(node) !== expected) throw new Error(`the example has other events under Node ${version}.`);
  const env = { ...process.env, PATH: path.dirname(node) + path.delimiter + process.env.PATH };
  runOrExit(node, ['scripts/test.mjs', ...words], { env });
}
