// The street of examples/street, as a whole Python script on each side: start-up and reading the results included.
import { cpSync } from 'node:fs';
import { checkLines } from '../check-lines.js';
import type { Timing } from '../contestants/contestant.js';
import { PYTHON } from '../contestants/python.js';
import { inProject, inScratchFolder, outputOf } from '../programs.js';
import type { Row, Setup, Side } from './side.js';

/** A day, in steps of a minute. */
const STEPS = 1440;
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
  work: 'the street',
  setups,
  steps: STEPS,
  isFixed: true,
  packages,
});

function mosaik(simulators: number, layout: string): Side {
  const setups = ['no-cache', 'cache'].map((cache): Setup => {
    const name = `mosaik (${layout}, ${cache})`;
    return { name, run: (steps) => timed(name, 'street_mosaik.py', steps, `${simulators}`, cache) };
  });
  return side(setups, ['mosaik']);
}

const ours = side([{ name: 'A domain for each household', run: runOurs }], []);

export const STREET_ROWS: Row[] = [
  { name: 'street/entities', ours, rival: mosaik(1, 'one simulator'), target: { atLeast: 3 } },
  { name: 'street/simulators', ours, rival: mosaik(HOUSES, 'a simulator for each household') },
];
