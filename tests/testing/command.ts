import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const fromRoot = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

/** A folder with these files in it, removed after the test. */
export function scratch(t, files = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'rise-test-')));
  t.after(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

export const read = (...names) => fs.readFileSync(path.join(...names), 'utf8');

// A test that fails must not leave an endless run behind, which would keep its whole file from ending.
const started = new Set();
export function endCommands() {
  for (const child of started) child.kill('SIGKILL');
}

/** Starts the built `rise` command. */
export function startRise(cwd, ...args) {
  const child = spawn(process.execPath, [fromRoot('dist/cli/main.js'), ...args], { cwd });
  started.add(child.on('exit', () => started.delete(child)));
  const state = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      state[name] += text;
    });
  }
  state.ended = once(child, 'close').then(([status]) => ({ ...state, status }));
  return state;
}

export const rise = (cwd, ...args) => startRise(cwd, ...args).ended;

/** Resolves to the first true result of `probe`. */
export async function until(probe) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(20)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${probe}`);
}

export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // Where nothing adopts orphans, a dead one stays in the table.
    return !fs.existsSync('/proc/self') || !/\) Z /.test(read(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

/** A configuration with each `<Domain>` and link on a line of its own. A link is written `A.out B.in`, and its attributes. */
export function configuration(domains, links = [], options = '') {
  const end = (name, text) =>
    `<${name}><Port>${text.split('.').pop()}</Port><URI>${text.replace(/\.\w+$/, '')}</URI></${name}>`;
  const link = ([from, to, ...rest]) => `<Link ${rest.join(' ')}>${end('From', from)}${end('TO', to)}</Link>`;
  return [
    `<ConfigFramework><Options>${options}</Options><RISE Version="1.0" Type="C"><Domains>`,
    ...domains,
    `<Links>${links.map((text) => link(text.split(' '))).join('\n')}</Links></Domains></RISE></ConfigFramework>`,
  ].join('\n');
}

/** A reader of CSV by RFC 4180. */
export function csvRows(text) {
  const rows = [[]];
  for (const [, field, separator] of text.matchAll(/("(?:[^"]|"")*"|[^",\n]*)(,|\n)/gy)) {
    rows.at(-1).push(field.startsWith('"') ? field.slice(1, -1).replaceAll('""', '"') : field);
    if (separator === '\n') rows.push([]);
  }
  return rows.slice(0, -1);
}
