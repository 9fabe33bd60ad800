import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inProject, inScratchFolder, outputOf, RISE } from '../programs.js';
import { against, figure, median, printTable, repetitionsOf, type Section } from '../section.js';

const WARM_SECONDS = 0.5;
const BUILT_IN = `[top]
components : chamber@Queue
in : arrive
out : lifted
link : arrive in@chamber
link : out@chamber lifted
[chamber]
preparation : 00:15:00:000
`;

interface ProcessTimes {
  wall: number;
  cpu: number;
}

/** The sum of the durations, such as `0m1.25s`, in a line that the shell's `times` printed. */
function secondsIn(line: string): number {
  let total = 0;
  for (const [, minutes, seconds] of line.matchAll(/(\d+)m([\d.]+)s/g)) total += 60 * Number(minutes) + Number(seconds);
  return total;
}

const medianTimes = (runs: readonly ProcessTimes[]): ProcessTimes => ({
  wall: median(runs.map(({ wall }) => wall)),
  cpu: median(runs.map(({ cpu }) => cpu)),
});

/** Whole runs of `rise cdpp` on the canal example's lock, with one barge. */
export const cpp: Section = (options) =>
  inScratchFolder(async (folder) => {
    const file = (name: string): string => path.join(folder, name);
    cpSync(inProject('examples/canal'), file('cpp'), { recursive: true });
    writeFileSync(file('queue.ma'), BUILT_IN);
    writeFileSync(file('one.ev'), '00:00:00:000 arrive 7\n');
    const timeRun = async (model: string): Promise<ProcessTimes> => {
      const rise = [`RISE_CACHE=${file('cache')}`, process.execPath, RISE];
      const args = ['env', ...rise, 'cdpp', '-m', file(model), '-e', file('one.ev'), '-o'];
      const started = performance.now();
      // The shell's `times` ends with the user and system time of its children.
      const [out, , used] = (await outputOf('sh', ['-c', '"$@" && times', 'sh', ...args])).split('\n');
      const wall = (performance.now() - started) / 1000;
      if (!/^00:15:00:000:0 lifted +7\.0+$/.test(out)) throw new Error(`${model} gave ${JSON.stringify(out)}.`);
      return { wall, cpu: secondsIn(used) };
    };

    const cold = await timeRun('cpp/lock.ma');
    writeFileSync(file('cpp/lock.cpp'), `${readFileSync(file('cpp/lock.cpp'))}// An edit.\n`);
    const edited = await timeRun('cpp/lock.ma');
    const warm: ProcessTimes[] = [];
    const plain: ProcessTimes[] = [];
    for (let repetition = 0; repetition < repetitionsOf(options, 9); repetition++) {
      warm.push(await timeRun('cpp/lock.ma'));
      plain.push(await timeRun('queue.ma'));
    }
    const builtIn = medianTimes(plain);
    const cached = medianTimes(warm);
    const cells = ({ wall, cpu }: ProcessTimes): string[] => [cpu, wall, wall / builtIn.wall].map(figure);
    printTable(
      ['Run', 'CPU seconds', 'Wall seconds', 'Ratio to built-in', 'Target'],
      [
        ['A built-in atomic', ...cells(builtIn), ''],
        ['C++, warm cache', ...cells(cached), against(cached.wall, 'at most', WARM_SECONDS)[1]],
        ['C++, after an edit', ...cells(edited), ''],
        ['C++, empty cache', ...cells(cold), ''],
      ],
    );
  });
