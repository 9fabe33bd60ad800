import { messageOf } from '../../schemas/problems.js';
import { type Contestant, rateOf } from '../contestants/contestant.js';
import { gatewayContestant, pipeModel } from '../contestants/gateway.js';
import { installPackage, installPython, PYTHON, pythonContestant } from '../contestants/python.js';
import {
  against,
  type Entry,
  figure,
  printTable,
  type Result,
  race,
  repetitionsOf,
  type Section,
  sized,
} from '../section.js';
import { CHAIN, HUB, PING_PONG, type Workload } from '../workloads.js';

type Rival = 'helics' | 'mosaik';
type System = 'ours' | 'pipe' | Rival;

interface Case {
  workload: Workload;
  /** Speeds are far apart, so lengths differ. For a rival this is the length of a trial. */
  steps: Record<System, number>;
  /** How many times as fast as a rival we should be. */
  targets: Partial<Record<Rival, number>>;
}

/** How long a rival's runs should take after the warm-up, going by its trial. */
const SECONDS = 1;

const CASES: Case[] = [
  {
    workload: PING_PONG,
    steps: { ours: 30_000, pipe: 10_000, helics: 2000, mosaik: 400 },
    targets: { helics: 1, mosaik: 3 },
  },
  { workload: HUB, steps: { ours: 10_000, pipe: 2000, helics: 400, mosaik: 100 }, targets: { helics: 1, mosaik: 3 } },
  { workload: CHAIN, steps: { ours: 300_000, pipe: 6000, helics: 1500, mosaik: 300 }, targets: { helics: 10 } },
];

const helics = (core: string, timing: 'periodic' | 'event-driven'): Contestant =>
  pythonContestant(`HELICS (${core} core, ${timing})`, 'run_helics.py', { core, timing });

const mosaik = (type: 'event-based' | 'time-based', lazy: boolean): Contestant =>
  pythonContestant(`mosaik (${type}, lazy stepping ${lazy ? 'on' : 'off'})`, 'run_mosaik.py', { type, lazy });

/** A system races in whichever of its set-ups is fastest on the workload. */
function setupsFor(workload: Workload): Record<System, Contestant[]> {
  // On the chain, event-based simulators in their own processes make mosaik fail: "cannot progress backwards".
  const type = workload === CHAIN ? 'time-based' : 'event-based';
  return {
    ours: [gatewayContestant('rise-gateway')],
    pipe: [gatewayContestant('rise-gateway (Python on a pipe)', { model: pipeModel(PYTHON) })],
    helics: [...['ipc', 'udp', 'tcp'].map((core) => helics(core, 'periodic')), helics('ipc', 'event-driven')],
    mosaik: [mosaik(type, true), mosaik(type, false)],
  };
}

/** Resolves to the systems that can run. */
async function install(): Promise<System[]> {
  const systems: System[] = ['ours'];
  const versions: string[] = [];
  const attempt = async (system: System, skipped: string, action: () => Promise<string>): Promise<void> => {
    try {
      versions.push(await action());
      systems.push(system);
    } catch (error) {
      console.log(`Skipped ${skipped}: ${messageOf(error)}\n`);
    }
  };
  await attempt('pipe', 'HELICS, mosaik and Python on a pipe, which need python3 with venv', installPython);
  for (const name of systems.includes('pipe') ? (['helics', 'mosaik'] as const) : []) {
    await attempt(name, `${name}, which could not be installed`, async () => `${name} ${await installPackage(name)}`);
  }
  if (versions.length > 0) console.log(`${versions.join(', ')}.\n`);
  return systems;
}

async function fastestOf(setups: Contestant[], workload: Workload, steps: number): Promise<Entry> {
  if (setups.length === 1) return { contestant: setups[0], workload, steps };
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
  if (!best)
    throw new Error(`no set-up ran "${workload.name}" correctly: ${setups.map(({ name }) => name).join('; ')}.`);
  return { contestant: best.setup, workload, steps: Math.ceil((best.rate * SECONDS) / (1 - workload.warmUp)) };
}

function rowOf({ workload, contestant, steps, rate, rates }: Result, ourRate: number, target?: number): string[] {
  const range = `${figure(Math.min(...rates))} to ${figure(Math.max(...rates))}`;
  const verdict = target ? against(ourRate / rate, 'at least', target) : [figure(ourRate / rate), ''];
  return [workload.name, contestant.name, figure(steps), figure(rate), range, ...verdict];
}

export const comparison: Section = async (settings) => {
  const systems = await install();
  const rows: string[][] = [];
  for (const { workload, steps: lengths, targets } of CASES) {
    const setups = setupsFor(workload);
    const entries: Entry[] = [];
    for (const system of systems) {
      const steps = sized(lengths[system], settings);
      const candidates = settings.quick ? setups[system].slice(0, 1) : setups[system];
      entries.push(await fastestOf(candidates, workload, steps));
    }
    const results = await race(entries, repetitionsOf(settings));
    rows.push(...results.map((result, index) => rowOf(result, results[0].rate, targets[systems[index] as Rival])));
  }
  printTable(['Workload', 'System', 'Steps', 'Steps a second', 'Range', 'Ours ÷ this', 'Target'], rows);
  console.log('Every run in the table delivered just the events that its workload defines.\n');
};
