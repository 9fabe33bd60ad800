// Runs every test file, or those whose path contains an argument. Node 20's runner takes no patterns.
import { availableParallelism } from 'node:os';
import { filesIn, runOrExit, sourceFolders } from './project.mjs';

const filters = process.argv.slice(2);
const files = filesIn([...sourceFolders, 'tests', 'bench'])
  .filter((file) => file.endsWith('.test.ts'))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)));
if (files.length === 0) {
  console.error(`No test file matches ${filters.join(' or ')}.`);
  process.exit(2);
}
const options = ['--import=tsx', '--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`];
runOrExit(process.execPath, [...options, ...files]);
