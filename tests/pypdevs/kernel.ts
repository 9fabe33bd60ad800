// Compares the adapter with PythonPDEVS's own kernel. That is on no registry, so this runs by `npm run test:pypdevs`
// and not with the other tests. RISE_TEST_PYPDEVS names the folder that holds the package pypdevs.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { fromRoot, read, rise, scratch } from '../testing/command.js';
import { compareWithKernel, seeds } from '../testing/kernel-networks.js';
import { play, python } from '../testing/python.js';

const folder = path.resolve(process.env.RISE_TEST_PYPDEVS ?? '');
assert.ok(
  fs.existsSync(path.join(folder, 'pypdevs/simulator.py')),
  'Set RISE_TEST_PYPDEVS to the folder src of a copy of PythonPDEVS 2.4.2.',
);
process.env.PYTHONPATH = [folder, fromRoot('tests/testing/python')].join(path.delimiter);

const tracing = (isClassic: boolean, traces: string) => `from kernel_networks import pypdevs
from pypdevs.simulator import Simulator
sim = Simulator(pypdevs(1, classic=${isClassic ? 'True' : 'False'}))
sim.setClassicDEVS(${isClassic ? 'True' : 'False'})
sim.setTerminationTime(5)
sim.setVerbose(${JSON.stringify(path.join(traces, 'trace.txt'))})
sim.simulate()
`;

for (const mode of ['parallel', 'classic']) {
  test(`random ${mode} networks give what the kernel gives`, async (t) => {
    for (const seed of seeds) await compareWithKernel(t, mode, seed);
  });

  test(`the verbose trace of a ${mode} network is the kernel's`, async (t) => {
    const [alone, inRun] = [scratch(t, {}), scratch(t, {})];
    python(['-c', tracing(mode === 'classic', alone)]);
    const { error } = await play(t, 'pypdevs', { source: tracing(mode === 'classic', inRun) });
    assert.equal(error, undefined);
    assert.match(read(path.join(alone, 'trace.txt')), /EXTERNAL TRANSITION/);
    assert.equal(read(path.join(inRun, 'trace.txt')), read(path.join(alone, 'trace.txt')));
  });
}

test("a replay leaves the run's trace as it is", async (t) => {
  const traces = scratch(t, {});
  const domain = '<Domain URI="a" Type="pypdevs" Model="experiment.py"/>';
  const project = scratch(t, {
    'experiment.py': tracing(false, traces),
    'c.xml': `<ConfigFramework><RISE Version="1.0" Type="C"><Domains>${domain}</Domains></RISE></ConfigFramework>`,
  });
  const trace = path.join(traces, 'trace.txt');
  assert.equal((await rise(project, 'run', 'c.xml', '--until', '9s', '--out', 'out')).status, 0);
  assert.match(read(trace), /TRANSITION/);
  fs.writeFileSync(trace, 'kept');
  assert.equal((await rise(project, 'replay', 'out', '--domain', 'a')).status, 0);
  assert.equal(read(trace), 'kept');
});
