// Runs the conformance suite on every engine that ships with the project, and puts the table into docs/conformance.md.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root, runOrExit } from './project.mjs';
import { preparePython, python } from './python-environment.mjs';
import './ready.mjs';

const OUT = 'results/conformance';
const REFERENCE = 'dist/conformance/reference';
const ENGINES = {
  'CD++-style engine': ['--type', 'DCDpp', '--model', `${REFERENCE}/cdpp/{model}.ma`],
  'DEVS/SOA-style engine': ['--type', 'DEVSSOA', '--model', `${REFERENCE}/devs-soa.js`],
  'xDEVS adapter': ['--type', 'xdevs', '--model', `${REFERENCE}/xdevs_models.py`],
  'Plain Python classes': ['--type', 'python', '--model', `${REFERENCE}/python_models.py`],
  'SimPy adapter': ['--type', 'simpy', '--model', `${REFERENCE}/simpy_models.py`],
  'salabim adapter': ['--type', 'salabim', '--model', `${REFERENCE}/salabim_models.py`],
  'Python starter': ['--command', `"${python}" examples/python-engine/engine.py`],
  'Java starter': ['--command', `java -cp ${OUT}/classes Engine`],
  'C++ starter': ['--command', `${OUT}/cpp-engine`],
};

const lack = preparePython();
if (lack) throw new Error(`The table needs Python, but ${lack}.`);
runOrExit('javac', ['-d', `${OUT}/classes`, 'examples/java-engine/Engine.java']);
const cpp = ['-std=c++17', '-I', 'sdk/cpp', 'examples/cpp-engine/engine.cpp', '-o', `${OUT}/cpp-engine`];
runOrExit(process.env.CXX ?? 'c++', cpp);

const env = { ...process.env, RISE_PYTHON: python };
const files = Object.entries(ENGINES).map(([name, args]) => {
  const file = `${OUT}/${name.replace(/\W+/g, '-').toLowerCase()}.json`;
  const command = ['dist/cli/main.js', 'conform', ...args, '--name', name, '--json', file];
  const { status } = spawnSync(process.execPath, command, { cwd: root, env, stdio: 'inherit' });
  // A failed case belongs in the table too.
  if (status !== 0 && status !== 1) process.exit(status ?? 1);
  if (status === 1) process.exitCode = 1;
  return file;
});
runOrExit(process.execPath, ['dist/cli/main.js', 'conform', '--html', `${OUT}/index.html`, '--compare', ...files]);

const { overview, readResult } = await import('../dist/conformance/report/result.js');
const rows = overview(files.map((file) => readResult(fs.readFileSync(path.join(root, file)), file)));
const line = (cells) => `| ${cells.join(' | ')} |\n`;
const table = [rows[0], rows[0].map(() => '---'), ...rows.slice(1)].map(line).join('');
const page = path.join(root, 'docs/conformance.md');
fs.writeFileSync(page, fs.readFileSync(page, 'utf8').replace(/^\| Engine .*\n(\|.*\n)+/m, table));
