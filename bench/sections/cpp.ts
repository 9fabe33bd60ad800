import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inProject, inScratchFolder, outputOf } from '../programs.js';
import { against, figure, median, printTable, type Section } from '../section.js';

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

interface Cost {
  wall: number;
  cpu: number;
}

/** Whole runs of `rise cdpp` on the canal example's lock, with one barge. */
export const cpp: Section = ({ quick }) =>
  inScratchFolder(async (folder) => {
    const file = (name: string): string => path.join(folder, name);
    cpSync(inProject('examples/canal'), file('cpp'), { recursive: true });
    writeFileSync(file('queue.ma'), BUILT_IN);
    writeFileSync(file('one.ev'), '00:00:00:000 arrive 7\n');
    const seconds = async (model: string): Promise<Cost> => {
      const rise = [`RISE_CACHE=${file('cache')}`, process.execPath, inProject('dist/cli/main.js')];
      const args = ['env', ...rise, 'cdpp', '-m', file(model), '-e', file('one.ev'), '-o'];
      const started = performance.now();
      // The shell's `times` ends with the user and system time of its children.
      const [out, , used] = (await outputOf('sh', ['-c', '"$@" && times', 'sh', ...args])).split('\n');
      const wall = (performance.now() - started) / 1000;
      if (!/^00:15:00:000:0 lifted +7\.0+$/.test(out)) throw new Error(`${model} gave ${JSON.stringify(out)}.`);
      const cpu = [...used.matchAll(/(\d+)m([\d.]+)s/g)].reduce((sum, [, m, s]) => sum + 60 * Number(m) + Number(s), 0);
      return { wall, cpu };
    };

    const cold = await seconds('cpp/lock.ma');
    writeFileSync(file('cpp/lock.cpp'), `${readFileSync(file('cpp/lock.cpp'))}// An edit.\n`);
    const edited = await seconds('cpp/lock.ma');
    const [warm, plain]: Cost[][] = [[], []];
    for (let repetition = 0; repetition < (quick ? 1 : 9); repetition++) {
      warm.push(await seconds('cpp/lock.ma'));
      plain.push(await seconds('queue.ma'));
    }
    const [builtIn, cached] = [plain, warm].map((costs) => ({
      wall: median(costs.map(({ wall }) => wall)),
      cpu: median(costs.map(({ cpu }) => cpu)),
    }));
    const cells = ({ wall, cpu }: Cost): string[] => [cpu, wall, wall / builtIn.wall].map(figure);
    printTable(
      ['Run', 'CPU seconds', 'Wall seconds', 'Ratio to built-in', 'Target, in wall seconds'],
      [
        ['A built-in atomic', ...cells(builtIn), ''],
        ['C++, warm cache', ...cells(cached), against(cached.wall, 'at most', WARM_SECONDS)[1]],
        ['C++, after an edit', ...cells(edited), ''],
        ['C++, empty cache', ...cells(cold), ''],
      ],
    );
  });
