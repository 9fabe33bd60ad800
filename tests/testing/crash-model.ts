// A ring of a CD++ domain, a program on a pipe and a DEVS/SOA domain, each with files of its own, for killing.
import fs from 'node:fs';
import path from 'node:path';
import { configuration, read, scratch } from './command.js';

/** Sums what it gets, writes the sums to a file, and passes each on a quarter of a second later. */
const ADDER = `import fs from 'node:fs';
import readline from 'node:readline';
fs.writeFileSync('pipe.pid', String(process.pid));
const file = process.env.RISE_OUT_DIR ? fs.openSync(process.env.RISE_OUT_DIR + '/sums.txt', 'w') : 2;
let [sum, due] = [0, []];
for await (const line of readline.createInterface({ input: process.stdin })) {
  const { op, time, events } = JSON.parse(line);
  if (op === 'transition') {
    due = due.filter((entry) => entry.time !== time);
    for (const { value } of events) {
      sum += Number(value) + (fs.existsSync('mood') && value === '5' ? 1 : 0);
      fs.writeSync(file, sum + '\\n');
      due.push({ time: String(BigInt(time) + 250000000n), port: 'out', value: String(sum) });
    }
  }
  const reply = op === 'output' ? { events: due.filter((entry) => entry.time === time) } : { next: due[0]?.time ?? null };
  console.log(JSON.stringify(reply));
}`;

const DICE = `import fs from 'node:fs';
import { atomic } from 'rise-gateway/devs-soa';
import { SIDES } from './sides.mjs';
export default atomic({
  inputs: ['in'], outputs: ['out'],
  state: () => (fs.writeFileSync('soa.pid', String(process.pid)), { rolls: [] }),
  timeAdvance: ({ rolls }) => (rolls.length ? 0 : Infinity),
  output: ({ rolls }) => ({ out: rolls }),
  internal: () => ({ rolls: [] }),
  external: (_, __, bag, { random }) => ({ rolls: bag.in.map(() => Math.floor(random() * SIDES)) }),
});`;

const TALLY = `import fs from 'node:fs';
import { Atomic } from 'rise-gateway/cdpp';
export default class extends Atomic {
  static inputs = ['in']; static outputs = ['out'];
  total = 0;
  initFunction() { fs.writeFileSync('cdpp.pid', String(process.pid)); }
  externalFunction({ number }) { this.total += number; this.sendOutput('out', this.total); }
}`;

const PLANT = `[top]
components : g@Generator t@Tally
in : in
out : job total
link : out@g job   link : in in@t   link : out@t total
[g]
distribution : constant
value : 1
`;

export const JOBS = 150;

/** A run of it takes this factor and about a second and a half. */
export const PACED = ['--realtime', '100'];

export function crashModel(t) {
  const domains = [
    '<Domain URI="plant" Type="DCDpp" Model="plant.ma"/>',
    `<Domain URI="adder" Type="process" Command="'${process.execPath}' adder.mjs"/>`,
    '<Domain URI="dice" Type="DEVSSOA" Model="dice.mjs"/>',
  ];
  const links = ['plant.job adder.in', 'adder.out dice.in', 'dice.out plant.in Delay="0:0:0:750"'];
  return scratch(t, {
    ...{
      'adder.mjs': ADDER,
      'dice.mjs': DICE,
      'sides.mjs': 'export const SIDES = 6;',
      'Tally.mjs': TALLY,
      'plant.ma': PLANT,
    },
    'c.xml': configuration(domains, links, `<TimeOp>00:02:30:000</TimeOp><Seed>5</Seed>`),
  });
}

/** Every file of a run but the two that tell how it went. */
export function resultsIn(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).filter((name) => /\.(csv|out|log|txt)$/.test(name));
  return Object.fromEntries(names.sort().map((name) => [name, read(folder, name)]));
}

export function rowsSoFar(folder) {
  const file = path.join(folder, 'events.csv');
  return fs.existsSync(file) ? read(file).split('\n').length : 0;
}
