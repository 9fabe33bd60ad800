import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { FolderStore } from '../../gateway/checkpoints/store.js';
import { digestOf } from '../../gateway/launch/digests.js';
import { filesUnder } from '../../gateway/launch/folder-record.js';
import type { Summary } from '../../gateway/run/summary.js';
import { SECOND } from '../../schemas/time.js';
import { checkedLife } from '../checked-life.js';
import { devsModel, domainXml, linkXml, paramsOf, writeConfiguration } from '../contestants/gateway.js';
import { followedBy, inScratchFolder, outputOf, RISE, secondsOf } from '../programs.js';
import { against, figure, printTable, type Section } from '../section.js';
import { PING_PONG } from '../workloads.js';

const FULL_SECONDS = 120;
const KILLED_AT = 0.9;
/** Milliseconds between looks at how far a run has come. */
const LOOK_PERIOD = 50;
/** These tell how a run went, and not what it gave. */
const NOT_RESULTS = /^(journal|summary\.json|report\.html|\.rise-.*|.*\/debug\.log)$/;

interface Model {
  name: string;
  /** The steps of a first run, which shows how many the real one needs, if that is to take `FULL_SECONDS`. */
  trialSteps: number;
  /** A run's time grows with this power of its steps. */
  growth: number;
  /** Returns the configuration's path. */
  write(folder: string, steps: number): string;
}

const pingPong: Model = {
  name: PING_PONG.name,
  trialSteps: 100_000,
  growth: 0.95,
  write: (folder, steps) =>
    writeConfiguration(folder, {
      domains: PING_PONG.relays.map((relay) => domainXml(relay.name, devsModel('relay.ts'), paramsOf(relay))),
      links: PING_PONG.relays.flatMap(({ name, targets }) => targets.map((target) => linkXml(name, target))),
      steps,
    }),
};

/** Life may fall silent, and the length of `events.csv` must show how far it has come. */
const withMetronome = (model: string): string =>
  `${model.replace('[top]', '[top]\ncomponents : metronome@Generator\nout : beat\nlink : out@metronome beat')}
[metronome]
distribution : constant
value : 0.1
`;

function life(size: number): Model {
  const write: Model['write'] = (folder, steps) => {
    writeFileSync(path.join(folder, 'life.ma'), withMetronome(checkedLife(size, 0).model));
    const domains = [domainXml('life', 'Type="DCDpp" Model="life.ma" Log="none"', {})];
    return writeConfiguration(folder, { domains, links: [], steps, stepLength: SECOND / 10n });
  };
  // Ever fewer cells change.
  return { name: `Life ${size}x${size}`, trialSteps: 400, growth: 0.66, write };
}

const rise = (...args: string[]): Promise<number> => secondsOf(() => outputOf(process.execPath, [RISE, ...args]));
const summaryIn = (out: string): Summary => JSON.parse(readFileSync(path.join(out, 'summary.json'), 'utf8'));

function resultsIn(out: string): string {
  const files = filesUnder(out).filter((file) => !NOT_RESULTS.test(file));
  return JSON.stringify(files.sort().map((file) => [file, digestOf(path.join(out, file))]));
}

interface Look {
  seconds: number;
  /** The length of `events.csv`. */
  bytes: number;
}

/** Makes a run, and kills it once `events.csv` has `killAt` bytes. Returns each time that the file grew. */
async function follow(configuration: string, out: string, flags: string[], killAt = Infinity): Promise<Look[]> {
  const started = performance.now();
  const child = spawn(process.execPath, [RISE, 'run', configuration, '--out', out, ...flags], { stdio: 'ignore' });
  const kill = (): void => void child.kill('SIGKILL');
  const looks: Look[] = [];
  const timer = setInterval(() => {
    const bytes = statSync(path.join(out, 'events.csv'), { throwIfNoEntry: false })?.size ?? 0;
    if (bytes > (looks.at(-1)?.bytes ?? 0)) looks.push({ seconds: (performance.now() - started) / 1000, bytes });
    if (bytes >= killAt) kill();
  }, LOOK_PERIOD);
  const [status, signal] = await followedBy(kill, () => once(child, 'exit')).finally(() => clearInterval(timer));
  if (killAt === Infinity ? status !== 0 : signal !== 'SIGKILL') throw new Error(`the run in ${out} went wrong.`);
  return looks;
}

/** Returns a row for each of the two tables. The run that is killed also shows what its checkpoints cost until then. */
async function measure({ name, trialSteps, growth, write }: Model, seconds: number, folder: string) {
  const [trial, plain, killed] = ['trial', 'plain', 'killed'].map((out) => path.join(folder, out));
  const steps = Math.ceil((trialSteps * seconds) / FULL_SECONDS);
  await rise('run', write(folder, steps), '--out', trial, '--no-checkpoints');
  const configuration = write(folder, Math.ceil(steps * (seconds / summaryIn(trial).seconds) ** (1 / growth)));

  let looks: Look[] = [];
  const wholeTime = await secondsOf(async () => {
    looks = await follow(configuration, plain, ['--no-checkpoints']);
  });
  const without = looks.findLast((look) => look.seconds <= KILLED_AT * wholeTime) ?? looks[0];
  const [withThem] = (await follow(configuration, killed, [], without.bytes)).slice(-1);
  const taken = Math.max(0, ...new FolderStore(killed).numbers());
  const resumeTime = await rise('resume', killed);
  if (resultsIn(killed) !== resultsIn(plain)) throw new Error(`${name} gave other files when it was resumed.`);

  const cost = against(withThem.seconds / without.seconds, 'at most', 1.05);
  return {
    cost: [name, figure(without.seconds), figure(withThem.seconds), `${taken}`, ...cost],
    recovery: [name, figure(wholeTime), figure(resumeTime), ...against(resumeTime / wholeTime, 'at most', 0.25)],
  };
}

export const checkpoints: Section = async ({ quick, seconds = quick ? 20 : FULL_SECONDS }) => {
  const rows = [];
  for (const model of [pingPong, life(quick ? 200 : 1000)]) {
    rows.push(await inScratchFolder((folder) => measure(model, seconds, folder)));
  }
  printTable(
    ['Model', 'To 90% without checkpoints, s', 'With them, s', 'Taken', 'With ÷ without', 'Target'],
    rows.map(({ cost }) => cost),
  );
  printTable(
    ['Model', 'Whole run, s', 'Resumed after SIGKILL at 90%, s', 'Resumed ÷ whole', 'Target'],
    rows.map(({ recovery }) => recovery),
  );
};
