import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { fromRoot, scratch } from './testing/command.js';
import { assertSequentialOver } from './testing/many-engines.js';
import { skip as noPython } from './testing/python.js';
import { needs } from './testing/server.js';

const skip = noPython || needs('javac').skip || needs('c++').skip;

const ofType = (type, model) => `Type="${type}" Model="${fromRoot(`dist/conformance/reference/${model}`)}"`;
const program = (command) => `Type="process" Command="${command}"`;

test('one model over eight engines, with ties and loops without delay, equals its sequential run', {
  skip,
}, async (t) => {
  const cwd = scratch(t);
  execFileSync('javac', ['-d', 'classes', fromRoot('examples/java-engine/Engine.java')], { cwd });
  const cpp = ['-std=c++17', '-I', fromRoot('sdk/cpp'), fromRoot('examples/cpp-engine/engine.cpp'), '-o', 'engine'];
  execFileSync('c++', cpp, { cwd });
  await assertSequentialOver(cwd, {
    cdpp: ofType('DCDpp', 'cdpp/mixer.ma'),
    xdevs: ofType('xdevs', 'xdevs_models.py'),
    java: program('java -cp classes Engine'),
    devssoa: ofType('DEVSSOA', 'devs-soa.js'),
    pyjevsim: ofType('pyjevsim', 'pyjevsim_models.py'),
    cpp: program('./engine'),
    classes: ofType('python', 'python_models.py'),
    python: program(`'${process.env.RISE_PYTHON}' '${fromRoot('examples/python-engine/engine.py')}'`),
  });
});
