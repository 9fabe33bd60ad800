// Lints, formats or type-checks all Python in the repository.
import { runOrExit } from './project.mjs';
import { preparePython, python } from './python-environment.mjs';

const TASKS = {
  lint: ['ruff check --quiet', 'ruff format --check --quiet'],
  format: ['ruff format --quiet', 'ruff check --fix --quiet'],
  typecheck: ['mypy'],
};

const lack = preparePython();
if (lack) console.error(`The Python files are skipped: ${lack}.`);
else for (const command of TASKS[process.argv[2]]) runOrExit(python, ['-m', ...command.split(' '), '.']);
