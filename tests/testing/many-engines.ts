// One network of mixers with each in another engine, against the suite's sequential simulator.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { SELF } from '../../conformance/agreed-names.js';
import { TICK } from '../../conformance/federation/network.js';
import { runSequentially } from '../../conformance/federation/sequential.js';
import { formatTime } from '../../schemas/time.js';
import { configuration, csvRows, read, rise } from './command.js';

const LAST_TICK = 40;
const FEWEST_TIES = 5;

/** Two rings without delay. `x` goes to the next mixer, and `y` to the one after that. */
function ringsOf(names) {
  const wire = (index, fromPort, places, toPort) => {
    return { from: names[index], fromPort, to: names[(index + places) % names.length], toPort, delay: 0 };
  };
  // With one more link, mixers that start alike do not stay alike.
  return [...names.flatMap((_, index) => [wire(index, 'x', 1, 'a'), wire(index, 'y', 2, 'b')]), wire(0, 'y', 1, 'b')];
}

/** The sequential simulator counts the ties of one mixer, which it calls SELF. */
function sequentialAround(subject, names) {
  const renamed = names.map((name) => (name === subject ? SELF : name));
  const peers = renamed.filter((name) => name !== SELF).map((name) => ({ name, n: 1 }));
  return runSequentially({ model: 'mixer', peers, wires: ringsOf(renamed), end: LAST_TICK });
}

/** `engines` has, by name, the attributes of a `<Domain>` that runs the reference model `mixer`. */
export async function assertSequentialOver(folder, engines) {
  const names = Object.keys(engines);
  for (const name of names) {
    assert.ok(sequentialAround(name, names)?.ties >= FEWEST_TIES, `${name} must meet ties`);
  }
  const { deliveries } = sequentialAround(names[0], names);
  assert.ok(deliveries.some(({ step }) => step > 1));
  const named = (name) => (name === SELF ? names[0] : name);
  const expected = deliveries.map(({ tick, step, wire, value }) => {
    return [formatTime(BigInt(tick) * TICK), step, named(wire.from), wire.fromPort, named(wire.to), wire.toPort, value];
  });

  // A CD++ model is chosen by its file.
  const choice = (name) => (engines[name].includes('DCDpp') ? '' : '<Param Name="model">mixer</Param>');
  const domains = names.map((name) => `<Domain URI="${name}" ${engines[name]}>${choice(name)}</Domain>`);
  const links = ringsOf(names).map(({ from, fromPort, to, toPort }) => `${from}.${fromPort} ${to}.${toPort}`);
  fs.writeFileSync(path.join(folder, 'many.xml'), configuration(domains, links));
  const options = ['--until', formatTime(BigInt(LAST_TICK) * TICK), '--timeout', '120s', '--no-report'];
  const { status, stderr } = await rise(folder, 'run', 'many.xml', ...options);
  assert.equal(status, 0, stderr);
  const sorted = (rows) => rows.map((row) => row.join(' ')).sort();
  assert.deepEqual(sorted(csvRows(read(folder, 'results/events.csv')).slice(1)), sorted(expected));
  return expected.length;
}
