// The street of examples/street, as a whole Python script on each side: start-up and reading the results included.
import { cpSync } from 'node:fs';
import { checkLines } from '../check-lines.js';
import type { Timing } from '../contestants/contestant.js';
import { PYTHON } from '../contestants/python.js';
import { inProject, inScratchFolder, outputOf } from '../programs.js';
import type { Row, Setup, Side } from './side.js';

/** A day, in steps of a minute. */
const DAY = 1440;
const HOUSES = 50;

/** By the number of steps: the loads of the first run, which every other run must give too. */
const firstLoads = new Map<number, string[]>();

async function timed(name: string, script: string, steps: number, ...args: string[]): Promise<Timing> {
  const started = performance.now();
  const printed = await outputOf(PYTHON, [inProject('bench/python', script), `${steps}`, ...args]);
  const seconds = (performance.now() - started) / 1000;
  const loads: string[] = JSON.parse(printed).map(String);
  if (loads.length !== steps + 1) throw new Error(`${name} gave ${loads.length} loads, and not ${steps + 1}.`);
  checkLines(name, firstLoads.get(steps) ?? loads, loads);
  firstLoads.set(steps, loads);
  return { steps, seconds };
}

let compiled: Promise<unknown> | undefined;

const runOurs = (steps: number): Promise<Timing> =>
  inScratchFolder(async (folder) => {
    // As pip does for the wheel, and has done for mosaik.
    const sources = ['sdk/python', 'dist/sdk/python', 'dist/domains/process-wrapper/python'];
    compiled ??= outputOf(PYTHON, ['-m', 'compileall', '-q', ...sources]);
    await compiled;
    cpSync(inProject('examples/street'), folder, { recursive: true });
    return timed('The scenario', 'street_ours.py', steps, folder);
  });

const side = (setups: Setup[], packages: string[]): Side => ({
  work: 'a day of the street',
  setups,
  steps: DAY,
  isFixed: true,
  packages,
});

const ours = side([{ name: 'A domain for each household', run: runOurs }], []);

function rowOf(name: string, simulators: number, controller: 'triggered' | 'stepped'): Row {
  const layout = simulators === 1 ? 'one simulator' : 'a simulator for each household';
  const setups = ['no-cache', 'cache'].map((cache): Setup => {
    const label = `mosaik (${layout}, controller ${controller}, ${cache})`;
    return { name: label, run: (steps) => timed(label, 'street_mosaik.py', steps, `${simulators}`, controller, cache) };
  });
  return { name, ours, rival: side(setups, ['mosaik']), target: { atLeast: 3 } };
}

export const STREET_ROWS: Row[] = [
  rowOf('street/simulators', HOUSES, 'stepped'),
  rowOf('street/triggered', 1, 'triggered'),
  rowOf('street/stepped', 1, 'stepped'),
];
