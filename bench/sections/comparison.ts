import { messageOf } from '../../schemas/problems.js';
import { type Contestant, rateOf } from '../contestants/contestant.js';
import { gatewayContestant, pipeModel } from '../contestants/gateway.js';
import { installPackage, installPython, PYTHON, pythonContestant } from '../contestants/python.js';
import {
  against,
  type BenchOptions,
  figure,
  printTable,
  type RaceResult,
  race,
  repetitionsOf,
  type Section,
  sized,
} from '../section.js';
import { CHAIN, HUB, PING_PONG, type Workload } from '../workloads.js';

type Rival = 'helics' | 'mosaik';

/** The gateway and one rival run the same steps of the same workload, both with relays in Python. */
interface Match {
  rival: Rival;
  workload: Workload;
  steps: number;
  /** How many times as fast as the rival we aim to be. */
  target?: number;
}

const MATCHES: Match[] = [
  { rival: 'helics', workload: PING_PONG, steps: 10_000, target: 1 },
  { rival: 'helics', workload: HUB, steps: 2000, target: 1 },
  { rival: 'helics', workload: CHAIN, steps: 6000, target: 10 },
  { rival: 'mosaik', workload: PING_PONG, steps: 1000, target: 3 },
  { rival: 'mosaik', workload: HUB, steps: 200, target: 3 },
  { rival: 'mosaik', workload: CHAIN, steps: 1000 },
];

/** A trial's length, as a share of the match's. */
const TRIAL_SHARE = 0.2;

const helics = (core: string, timing: 'periodic' | 'event-driven'): Contestant =>
  pythonContestant(`HELICS (${core} core, ${timing})`, 'run_helics.py', { core, timing });

const mosaik = (type: 'event-based' | 'time-based', lazy: boolean): Contestant =>
  pythonContestant(`mosaik (${type}, lazy stepping ${lazy ? 'on' : 'off'})`, 'run_mosaik.py', { type, lazy });

function setupsFor({ rival, workload }: Match): Contestant[] {
  if (rival === 'helics') {
    return [
      helics('ipc', 'periodic'),
      helics('udp', 'periodic'),
      helics('tcp', 'periodic'),
      helics('ipc', 'event-driven'),
    ];
  }
  // On the chain, event-based simulators in their own processes make mosaik fail: "cannot progress backwards".
  const type = workload === CHAIN ? 'time-based' : 'event-based';
  return [mosaik(type, true), mosaik(type, false)];
}

/** Resolves to the rivals that can run, and prints their versions. */
async function installRivals(): Promise<Rival[]> {
  const versions: string[] = [];
  try {
    versions.push(await installPython());
  } catch (error) {
    console.log(`Skipped the comparison, which needs python3 with venv: ${messageOf(error)}\n`);
    return [];
  }
  const rivals: Rival[] = [];
  for (const rival of ['helics', 'mosaik'] as const) {
    try {
      versions.push(`${rival} ${await installPackage(rival)}`);
      rivals.push(rival);
    } catch (error) {
      console.log(`Skipped ${rival}, which could not be installed: ${messageOf(error)}\n`);
    }
  }
  console.log(`${versions.join(', ')}.\n`);
  return rivals;
}

async function fastestOf(setups: Contestant[], workload: Workload, steps: number): Promise<Contestant> {
  let best: { setup: Contestant; rate: number } | undefined;
  for (const setup of setups) {
    try {
      const rate = rateOf(await setup.run(workload, steps));
      console.error(`(trial of ${setup.name} on ${workload.name}: ${figure(rate)} steps a second)`);
      if (!best || rate > best.rate) best = { setup, rate };
    } catch (error) {
      // UDP, for one, may lose events.
      console.error(`(trial of ${setup.name} on ${workload.name}: ${messageOf(error)})`);
    }
  }
  if (best) return best.setup;
  throw new Error(`no set-up ran "${workload.name}" correctly: ${setups.map(({ name }) => name).join('; ')}.`);
}

const rateWithRange = ({ rate, rates }: RaceResult): string =>
  `${figure(rate)} (${figure(Math.min(...rates))} to ${figure(Math.max(...rates))})`;

async function rowOf(match: Match, options: BenchOptions): Promise<string[]> {
  const { workload, target } = match;
  const steps = sized(match.steps, options);
  const setups = setupsFor(match);
  const rival = options.quick ? setups[0] : await fastestOf(setups, workload, steps * TRIAL_SHARE);
  const gateway = gatewayContestant('rise-gateway', { model: pipeModel(PYTHON) });
  const entries = [gateway, rival].map((contestant) => ({ contestant, workload, steps }));
  const [ours, theirs] = await race(entries, repetitionsOf(options));
  const ratio = ours.rate / theirs.rate;
  const verdict = target ? against(ratio, 'at least', target) : [figure(ratio), ''];
  return [workload.name, rival.name, rateWithRange(ours), rateWithRange(theirs), ...verdict];
}

export const comparison: Section = async (options) => {
  const rivals = await installRivals();
  const rows: string[][] = [];
  for (const match of MATCHES) {
    if (rivals.includes(match.rival)) rows.push(await rowOf(match, options));
  }
  if (rows.length === 0) return;
  printTable(['Workload', 'Rival', 'Ours, steps a second', "The rival's", "Ours ÷ the rival's", 'Target'], rows);
};
