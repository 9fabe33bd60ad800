// Runs every test file, or those whose path contains an argument. Node 20's runner takes no patterns.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { filesIn, root, runOrExit, sourceFolders } from './project.mjs';
import { preparePython, python } from './python-environment.mjs';

const filters = process.argv.slice(2);
const files = filesIn([...sourceFolders, 'tests', 'bench'])
  .filter((file) => file.endsWith('.test.ts'))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)));
if (files.length === 0) {
  console.error(`No test file matches ${filters.join(' or ')}.`);
  process.exit(2);
}
const needsPython = (file) => /python|xdevs|simpy|examples/i.test(fs.readFileSync(path.join(root, file), 'utf8'));
if (files.some(needsPython)) {
  const lack = preparePython();
  Object.assign(process.env, lack ? { RISE_TEST_NO_PYTHON: lack } : { RISE_PYTHON: python });
  // The tests start Python hundreds of times, which is cheaper with compiled modules.
  delete process.env.PYTHONDONTWRITEBYTECODE;
}
// The tests call only their own servers, and Node would read these certificates at each of thousands of starts.
delete process.env.NODE_EXTRA_CA_CERTS;
// One more than the cores, since many tests spend their time waiting.
const options = ['--import=tsx', '--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism() + 1}`];
runOrExit(process.execPath, [...options, ...files]);
