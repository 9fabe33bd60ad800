// Runs the conformance suite on every engine that CI has, and puts the verdicts into docs/engines.md.
// Arguments go to each `rise conform`, as in `--timeout 60s`.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root, runOrExit } from './project.mjs';
import { preparePython, python } from './python-environment.mjs';
import './ready.mjs';

const { NOT_EXACT } = await import('../dist/conformance/case-context.js');
const { levelName, readResult, tally } = await import('../dist/conformance/report/result.js');

const OUT = 'results/conformance';
const OURS = 'this release';
const requirements = fs.readFileSync(path.join(root, 'requirements-dev.txt'), 'utf8');
const pinned = (name) => new RegExp(`^${name}==(.*)$`, 'm').exec(requirements)[1];
const ofType = (type, model) => ['--type', type, '--model', `dist/conformance/reference/${model}`];

const ENGINES = [
  ['Our CD++ engine', OURS, ofType('DCDpp', 'cdpp/{model}.ma')],
  ['Our DEVS/SOA engine', OURS, ofType('DEVSSOA', 'devs-soa.js')],
  ['xDEVS for Python', pinned('xdevs'), ofType('xdevs', 'xdevs_models.py')],
  ['pyjevsim', pinned('pyjevsim'), ofType('pyjevsim', 'pyjevsim_models.py')],
  ['SimPy', pinned('simpy'), ofType('simpy', 'simpy_models.py')],
  ['salabim', pinned('salabim'), ofType('salabim', 'salabim_models.py')],
  ['Plain Python classes', OURS, ofType('python', 'python_models.py')],
  ['The Python starter', OURS, ['--command', `"${python}" examples/python-engine/engine.py`]],
  ['The Java starter', OURS, ['--command', `java -cp ${OUT}/classes Engine`]],
  ['The C++ starter', OURS, ['--command', `${OUT}/cpp-engine`]],
];

const lack = preparePython();
if (lack) throw new Error(`The table needs Python, but ${lack}.`);
runOrExit('javac', ['-d', `${OUT}/classes`, 'examples/java-engine/Engine.java']);
const cpp = ['-std=c++17', '-I', 'sdk/cpp', 'examples/cpp-engine/engine.cpp', '-o', `${OUT}/cpp-engine`];
runOrExit(process.env.CXX ?? 'c++', cpp);

const env = { ...process.env, RISE_PYTHON: python };
const fileOf = (name) => `${OUT}/${name.replace(/\W+/g, '-').toLowerCase()}.json`;

function rowOf([name, version, args]) {
  const file = fileOf(name);
  const options = ['--strict', '--name', name, '--json', file, ...process.argv.slice(2)];
  const command = ['dist/cli/main.js', 'conform', ...args, ...options];
  const { status } = spawnSync(process.execPath, command, { cwd: root, env, stdio: 'inherit' });
  // A failed case belongs in the table too.
  if (status !== 0 && status !== 1) process.exit(status ?? 1);
  if (status === 1) process.exitCode = 1;
  const result = readResult(fs.readFileSync(path.join(root, file)), file);
  const profile = result.cases.some(({ reason }) => reason === NOT_EXACT) ? 'plain' : 'exact';
  return `| ${[name, version, `\`${levelName(result)}\``, profile, tally(result)].join(' | ')} |\n`;
}

const rows = ENGINES.map(rowOf).join('');
const files = ENGINES.map(([name]) => fileOf(name));
runOrExit(process.execPath, ['dist/cli/main.js', 'conform', '--html', `${OUT}/index.html`, '--compare', ...files]);

const page = path.join(root, 'docs/engines.md');
const withRows = (_, heading) => heading + rows;
fs.writeFileSync(page, fs.readFileSync(page, 'utf8').replace(/^(\| Engine \| Version .*\n.*\n)(\|.*\n)*/m, withRows));
