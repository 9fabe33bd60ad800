import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inProject, inScratchFolder, outputOf } from '../programs.js';
import { checkDeliveries, type Delivery } from '../workloads.js';
import { type Contestant, warmUpOf } from './contestant.js';

const VENV = inProject('.venv-bench');
export const PYTHON = path.join(VENV, 'bin', 'python');

/** What a simulator saves: see python/relay.py. */
interface SavedRecord {
  started: number | null;
  ended: number | null;
  received: [step: number, from: string, value: number][];
}

export async function installPython(): Promise<string> {
  if (!existsSync(path.join(VENV, 'bin', 'pip'))) await outputOf('python3', ['-m', 'venv', VENV]);
  return (await outputOf(PYTHON, ['--version'])).trim();
}

/** Installs the pinned packages whose names start with `name`, and resolves to the first one's version. */
export async function installPackage(name: string): Promise<string> {
  const lines = readFileSync(inProject('bench/python/requirements.txt'), 'utf8').split(/\s+/);
  const pins = lines.filter((line) => line.startsWith(name));
  await outputOf(PYTHON, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', ...pins], {
    timeoutSeconds: 300,
  });
  return pins[0].split('==')[1];
}

export function packageFolder(name: string): Promise<string> {
  const find =
    'import importlib.util, sys; print(*importlib.util.find_spec(sys.argv[1]).submodule_search_locations, end="")';
  return outputOf(PYTHON, ['-c', find, name]);
}

/** HELICS's IPC core leaves its queues in shared memory if it is killed. They are named after the job's folder. */
function removeQueues(folder: string): void {
  const prefix = path.basename(folder).replaceAll('-', '_');
  const queues = existsSync('/dev/shm') ? readdirSync('/dev/shm').filter((name) => name.startsWith(prefix)) : [];
  for (const name of queues) rmSync(path.join('/dev/shm', name), { force: true });
}

export function pythonContestant(name: string, script: string, setup: object): Contestant {
  return {
    name,
    run: (workload, steps, timeoutSeconds = 90) =>
      inScratchFolder(async (folder) => {
        const { relays } = workload;
        const warmUp = warmUpOf(workload, steps);
        writeFileSync(path.join(folder, 'job.json'), JSON.stringify({ relays, steps, warmUp, setup }));
        try {
          await outputOf(PYTHON, [inProject('bench/python', script), folder], { timeoutSeconds });
        } finally {
          removeQueues(folder);
        }
        const records = relays.map(
          (relay): SavedRecord => JSON.parse(readFileSync(path.join(folder, `${relay.name}.json`), 'utf8')),
        );
        const delivered = records.flatMap(({ received }, index) =>
          received.map(([step, from, value]): Delivery => ({ step, from, to: relays[index].name, value: `${value}` })),
        );
        delivered.sort((a, b) => a.step - b.step);
        checkDeliveries(name, workload, steps, delivered);
        const clocks = records.flatMap(({ started, ended }) => [started, ended]).filter((clock) => clock !== null);
        return { steps: steps - warmUp, seconds: Math.max(...clocks) - Math.min(...clocks) };
      }),
  };
}
