// `npm run bench -- [--quick] [SECTION...]`. docs/performance.md gives the method.

import { existsSync } from 'node:fs';
import os from 'node:os';
import { messageOf } from '../schemas/problems.js';
import { partitions } from './cdpp-partitions.js';
import { inProject, outputOfScript } from './programs.js';
import type { Section } from './section.js';
import { batch } from './sections/batch.js';
import { comparison } from './sections/comparison.js';
import { cpp } from './sections/cpp.js';
import { hops } from './sections/hops.js';
import { journal } from './sections/journal.js';
import { latency } from './sections/latency.js';
import { memory } from './sections/memory.js';
import { report } from './sections/report.js';
import { scaling } from './sections/scaling.js';
import { server } from './sections/server.js';
import { soap } from './sections/soap.js';

/** A section that is a program of its own, and prints its own tables. */
const script =
  (file: string): Section =>
  async ({ quick }) =>
    console.log(`${(await outputOfScript(file, quick ? ['--quick'] : [], 900)).trim()}\n`);

const SECTIONS = new Map<string, { title: string; run: Section }>([
  ['comparison', { title: 'Against HELICS and mosaik', run: comparison }],
  ['hops', { title: 'The cost of a hop', run: hops }],
  ['journal', { title: 'The cost of the journal', run: journal }],
  ['batch', { title: 'Many runs', run: batch }],
  ['scaling', { title: 'Many domains', run: scaling }],
  ['memory', { title: 'Memory', run: memory }],
  ['soap', { title: 'SOAP against RISE', run: soap }],
  ['latency', { title: 'With 20 ms of latency', run: latency }],
  ['server', { title: 'The server', run: server }],
  ['cpp', { title: 'Starting a model with C++ atomics', run: cpp }],
  ['report', { title: 'The report', run: report }],
  ['partitions', { title: 'A split CD++ model', run: partitions }],
]);
if (existsSync(inProject('bench/cdpp.ts'))) SECTIONS.set('cdpp', { title: 'Cell-DEVS', run: script('cdpp.ts') });

const words = process.argv.slice(2);
const quick = words.includes('--quick');
const names = words.filter((word) => word !== '--quick');
if (!names.every((name) => SECTIONS.has(name))) {
  console.error(`Usage: npm run bench -- [--quick] [SECTION...]\nSections: ${[...SECTIONS.keys()].join(', ')}`);
  process.exit(2);
}

const machine = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, ${Math.round(os.totalmem() / 2 ** 30)} GiB`;
console.log(
  `${machine}, ${os.type()}, Node ${process.versions.node}. Load before the run: ${os.loadavg()[0].toFixed(1)}.\n`,
);
if (quick) console.log('These runs are too short to warm up, so their figures and verdicts mean little.\n');
for (const [name, { title, run }] of SECTIONS) {
  if (names.length > 0 && !names.includes(name)) continue;
  console.log(`## ${title}\n`);
  const started = performance.now();
  try {
    await run({ quick });
    console.error(`(${name} took ${Math.round((performance.now() - started) / 1000)} s)\n`);
  } catch (error) {
    console.error(`error: the section "${name}" failed: ${messageOf(error)}\n`);
    process.exitCode = 1;
  }
}
