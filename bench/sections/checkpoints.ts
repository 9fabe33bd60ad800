import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { digestOf } from '../../gateway/launch/digests.js';
import { filesUnder } from '../../gateway/launch/folder-record.js';
import type { Summary } from '../../gateway/run/summary.js';
import { SECOND } from '../../schemas/time.js';
import { checkedLife } from '../checked-life.js';
import { devsModel, domainXml, linkXml, paramsOf, writeConfiguration } from '../contestants/gateway.js';
import { followedBy, inScratchFolder, outputOf, RISE, secondsOf } from '../programs.js';
import { against, figure, printTable, type Section } from '../section.js';
import { PING_PONG } from '../workloads.js';

const KILLED_AT = 0.9;
/** These tell how a run went, and not what it gave. */
const NOT_RESULTS = /^(journal|summary\.json|report\.html|\.rise-.*|.*\/debug\.log)$/;

interface Model {
  name: string;
  /** The steps of a first run, which shows how many the real one needs. */
  trialSteps: number;
  /** Returns the configuration's path. */
  write(folder: string, steps: number): string;
}

const pingPong: Model = {
  name: PING_PONG.name,
  trialSteps: 40_000,
  write: (folder, steps) =>
    writeConfiguration(folder, {
      domains: PING_PONG.relays.map((relay) => domainXml(relay.name, devsModel('relay.ts'), paramsOf(relay))),
      links: PING_PONG.relays.flatMap(({ name, targets }) => targets.map((target) => linkXml(name, target))),
      steps,
    }),
};

function life(size: number): Model {
  const write: Model['write'] = (folder, steps) => {
    writeFileSync(path.join(folder, 'life.ma'), checkedLife(size, 0).model);
    const domains = [domainXml('life', 'Type="DCDpp" Model="life.ma" Log="none"', {})];
    return writeConfiguration(folder, { domains, links: [], steps, stepLength: SECOND / 10n });
  };
  return { name: `Life ${size}x${size}`, trialSteps: 1000, write };
}

const rise = (...args: string[]): Promise<number> => secondsOf(() => outputOf(process.execPath, [RISE, ...args]));
const summaryIn = (out: string): Summary => JSON.parse(readFileSync(path.join(out, 'summary.json'), 'utf8'));

function resultsIn(out: string): string {
  const files = filesUnder(out).filter((file) => !NOT_RESULTS.test(file));
  return JSON.stringify(files.sort().map((file) => [file, digestOf(path.join(out, file))]));
}

async function killedRun(configuration: string, out: string, seconds: number): Promise<void> {
  const child = spawn(process.execPath, [RISE, 'run', configuration, '--out', out], { stdio: 'ignore' });
  const kill = (): void => void child.kill('SIGKILL');
  const timer = setTimeout(kill, seconds * 1000);
  const [, signal] = await followedBy(kill, () => once(child, 'exit'));
  clearTimeout(timer);
  if (signal !== 'SIGKILL') throw new Error('a run ended before it could be killed. Is the machine quiet?');
}

/** Returns a row for each of the two tables. */
async function measure({ name, trialSteps, write }: Model, seconds: number, folder: string): Promise<string[][]> {
  const [without, whole, killed] = ['without', 'whole', 'killed'].map((out) => path.join(folder, out));
  let steps = trialSteps;
  let configuration = write(folder, steps);
  let plainTime = await rise('run', configuration, '--out', without, '--no-checkpoints');
  // A run gets faster as it goes, so the first estimate of its steps falls short.
  for (let round = 0; round < 3 && Math.abs(plainTime / seconds - 1) > 0.1; round++) {
    steps = Math.ceil((steps * seconds) / summaryIn(without).seconds);
    configuration = write(folder, steps);
    plainTime = await rise('run', configuration, '--out', without, '--no-checkpoints');
  }
  const wholeTime = await rise('run', configuration, '--out', whole);
  await killedRun(configuration, killed, KILLED_AT * Math.min(plainTime, wholeTime));
  const resumeTime = await rise('resume', killed);
  for (const out of [whole, killed]) {
    if (resultsIn(out) !== resultsIn(without))
      throw new Error(`${name} gave other files in the run "${path.basename(out)}".`);
  }
  const { taken = 0, seconds: held = 0 } = summaryIn(whole).checkpoints ?? {};
  return [
    [
      name,
      figure(plainTime),
      figure(wholeTime),
      `${taken}`,
      figure(held),
      ...against(wholeTime / plainTime, 'at most', 1.05),
    ],
    [name, figure(wholeTime), figure(resumeTime), ...against(resumeTime / wholeTime, 'at most', 0.25)],
  ];
}

export const checkpoints: Section = async ({ quick, seconds = quick ? 20 : 120 }) => {
  const rows: string[][][] = [];
  for (const model of [pingPong, life(quick ? 200 : 1000)]) {
    rows.push(await inScratchFolder((folder) => measure(model, seconds, folder)));
  }
  const costs = [
    'Model',
    'Without checkpoints, s',
    'With them, s',
    'Taken',
    'Held for them, s',
    'With ÷ without',
    'Target',
  ];
  printTable(
    costs,
    rows.map(([cost]) => cost),
  );
  const recoveries = ['Model', 'Whole run, s', 'Resumed after SIGKILL at 90%, s', 'Resumed ÷ whole', 'Target'];
  printTable(
    recoveries,
    rows.map(([, recovery]) => recovery),
  );
};
