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

/** Whole runs of `rise cdpp` on the canal example's lock, with one barge. */
export const cpp: Section = ({ quick }) =>
  inScratchFolder(async (folder) => {
    const file = (name: string): string => path.join(folder, name);
    cpSync(inProject('examples/canal'), file('cpp'), { recursive: true });
    writeFileSync(file('queue.ma'), BUILT_IN);
    writeFileSync(file('one.ev'), '00:00:00:000 arrive 7\n');
    const seconds = async (model: string): Promise<number> => {
      const rise = [`RISE_CACHE=${file('cache')}`, process.execPath, inProject('dist/cli/main.js')];
      const started = performance.now();
      const out = await outputOf('env', [...rise, 'cdpp', '-m', file(model), '-e', file('one.ev'), '-o']);
      if (!/^00:15:00:000:0 lifted +7\.0+\n$/.test(out)) throw new Error(`${model} gave ${JSON.stringify(out)}.`);
      return (performance.now() - started) / 1000;
    };

    const cold = await seconds('cpp/lock.ma');
    writeFileSync(file('cpp/lock.cpp'), `${readFileSync(file('cpp/lock.cpp'))}// An edit.\n`);
    const edited = await seconds('cpp/lock.ma');
    const [warm, plain]: number[][] = [[], []];
    for (let repetition = 0; repetition < (quick ? 1 : 9); repetition++) {
      warm.push(await seconds('cpp/lock.ma'));
      plain.push(await seconds('queue.ma'));
    }
    const row = (name: string, time: number): string[] => [name, figure(time), figure(time / median(plain))];
    printTable(
      ['Run', 'Seconds', 'Ratio to built-in', 'Target, in seconds'],
      [
        [...row('A built-in atomic', median(plain)), ''],
        [...row('C++, warm cache', median(warm)), against(median(warm), 'at most', WARM_SECONDS)[1]],
        [...row('C++, after an edit', edited), ''],
        [...row('C++, empty cache', cold), ''],
      ],
    );
  });
