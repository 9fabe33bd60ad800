// Runs the quick test files, or with --slow those named *.slow.test.ts. Given words, it runs the files whose path
// contains one, slow or not. Node 20's runner takes no patterns.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { filesIn, root, runOrExit, sourceFolders } from './project.mjs';
import { preparePython, python } from './python-environment.mjs';

const { values, positionals: words } = parseArgs({ options: { slow: { type: 'boolean' } }, allowPositionals: true });

function isChosen(file) {
  const isSlow = file.endsWith('.slow.test.ts');
  if (values.slow && !isSlow) return false;
  if (words.length > 0) return words.some((word) => file.includes(word));
  return values.slow || !isSlow;
}

const files = filesIn([...sourceFolders, 'tests', 'bench'])
  .filter((file) => file.endsWith('.test.ts'))
  .filter(isChosen);
if (files.length === 0) {
  console.error(`No ${values.slow ? 'slow ' : ''}test file matches ${words.join(' or ')}.`);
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
