// The virtual environment that holds the Python packages for tests, lint and type checks.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root } from './project.mjs';

const folder = path.join(root, '.venv-test');
const requirements = path.join(root, 'requirements-dev.txt');
const installed = path.join(folder, 'installed.txt');
export const python = path.join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');

const succeeds = (program, args, stdio = 'ignore') => spawnSync(program, args, { stdio }).status === 0;

function install() {
  const wanted = fs.readFileSync(requirements, 'utf8');
  const isCurrent = fs.existsSync(installed) && fs.readFileSync(installed, 'utf8') === wanted;
  if (isCurrent && succeeds(python, ['-c', ''])) return undefined;

  const isRecent = (name) => succeeds(name, ['-c', 'import sys; sys.exit(sys.version_info < (3, 11))']);
  const base = ['python3', 'python'].find(isRecent);
  if (!base) return 'python3, 3.11 or later, was not found';
  console.error('Installing Python packages into .venv-test...');
  const toStderr = ['ignore', 2, 2];
  if (!succeeds(base, ['-m', 'venv', '--clear', folder], toStderr)) return 'python3 cannot make a virtual environment';
  const pip = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '--no-deps', '-r', requirements];
  if (!succeeds(python, pip, toStderr)) return 'the packages of requirements-dev.txt could not be installed';
  fs.writeFileSync(installed, wanted);
  return undefined;
}

/** Makes the environment if it is missing or stale. If it cannot, it returns why; in CI, it exits. */
export function preparePython() {
  const lack = install();
  if (lack && process.env.CI) {
    console.error(`CI needs the Python environment, but ${lack}.`);
    process.exit(1);
  }
  return lack;
}
