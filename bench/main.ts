// `npm run bench`. docs/performance.md gives the method.

import os from 'node:os';
import { parseArgs } from 'node:util';
import { messageOf } from '../schemas/problems.js';
import { secondsOf } from './programs.js';
import type { BenchOptions, Section } from './section.js';
import { batch } from './sections/batch.js';
import { cdpp } from './sections/cdpp.js';
import { checkpoints } from './sections/checkpoints.js';
import { comparison } from './sections/comparison.js';
import { conversions } from './sections/conversions.js';
import { cpp } from './sections/cpp.js';
import { hops } from './sections/hops.js';
import { journal } from './sections/journal.js';
import { latency } from './sections/latency.js';
import { life } from './sections/life.js';
import { memory } from './sections/memory.js';
import { optimistic } from './sections/optimistic.js';
import { partitions } from './sections/partitions.js';
import { report } from './sections/report.js';
import { scaling } from './sections/scaling.js';
import { server, serverMemory } from './sections/server.js';
import { standards } from './sections/standards.js';
import { table } from './sections/table.js';

const SECTIONS = new Map<string, { title: string; run: Section }>([
  ['comparison', { title: 'Against other systems', run: comparison }],
  ['hops', { title: 'The cost of a hop', run: hops }],
  ['journal', { title: 'The cost of the journal', run: journal }],
  ['checkpoints', { title: 'Checkpoints', run: checkpoints }],
  ['conversions', { title: 'The cost of a conversion', run: conversions }],
  ['latency', { title: 'With 20 ms of latency', run: latency }],
  ['optimistic', { title: 'Running ahead', run: optimistic }],
  ['scaling', { title: 'Many domains', run: scaling }],
  ['memory', { title: 'Memory', run: memory }],
  ['table', { title: 'Playing a table', run: table }],
  ['cdpp', { title: 'Cell-DEVS against CD++', run: cdpp }],
  ['life', { title: 'Large cell spaces', run: life }],
  ['partitions', { title: 'A split CD++ model', run: partitions }],
  ['cpp', { title: 'Starting a model with C++ atomics', run: cpp }],
  ['batch', { title: 'Many runs', run: batch }],
  ['report', { title: 'The report', run: report }],
  ['server', { title: 'The server', run: server }],
  ['server-memory', { title: "The server's memory", run: serverMemory }],
  ['standards', { title: 'One model over each protocol', run: standards }],
]);

function readCommandLine(): { names: string[]; options: BenchOptions } {
  try {
    const { values, positionals: names } = parseArgs({
      allowPositionals: true,
      options: {
        quick: { type: 'boolean', default: false },
        repetitions: { type: 'string' },
        rows: { type: 'string' },
        seconds: { type: 'string' },
        pinned: { type: 'boolean' },
      },
    });
    const unknown = names.find((name) => !SECTIONS.has(name));
    if (unknown !== undefined) throw new Error(`There is no section "${unknown}".`);
    if (values.repetitions !== undefined && !/^[1-9]\d*$/.test(values.repetitions)) {
      throw new Error('--repetitions takes a whole number above 0.');
    }
    const repetitions = values.repetitions === undefined ? undefined : Number(values.repetitions);
    const seconds = values.seconds === undefined ? undefined : Number(values.seconds);
    if (seconds !== undefined && !(seconds > 0 && seconds < Infinity))
      throw new Error('--seconds takes a number above 0.');
    const rows = values.rows?.split(',');
    if (rows && !names.includes('comparison')) names.push('comparison');
    return { names, options: { quick: values.quick, repetitions, rows, seconds, pinned: values.pinned } };
  } catch (error) {
    console.error(messageOf(error));
    console.error('Usage: npm run bench -- [--quick] [--repetitions N] [SECTION...]');
    console.error('For the comparison: [--rows NAME,...] [--seconds S] [--pinned]');
    console.error(`Sections: ${[...SECTIONS.keys()].join(', ')}`);
    process.exit(2);
  }
}

function describeMachine(): string {
  const processor = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`;
  const gibibytes = Math.round(os.totalmem() / 2 ** 30);
  const load = os.loadavg()[0].toFixed(1);
  return `${processor}, ${gibibytes} GiB, ${os.type()}, Node ${process.versions.node}. Load before the run: ${load}.`;
}

const { names, options } = readCommandLine();
console.log(`${describeMachine()}\n`);
if (options.quick) console.log('These runs are too short to warm up, so their figures mean little.\n');
for (const [name, { title, run }] of SECTIONS) {
  if (names.length > 0 && !names.includes(name)) continue;
  console.log(`## ${title}\n`);
  try {
    const seconds = await secondsOf(() => run(options));
    console.error(`(${name} took ${Math.round(seconds)} s)\n`);
  } catch (error) {
    console.error(`error: the section "${name}" failed: ${messageOf(error)}\n`);
    process.exitCode = 1;
  }
}
