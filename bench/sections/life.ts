import { lifeCells, plainLife } from '../cdpp-life.js';
import { checkedLife, timeLife } from '../checked-life.js';
import { inScratchFolder, secondsOf } from '../programs.js';
import { against, type BenchOptions, figure, median, printTable, repetitionsOf, type Section } from '../section.js';

const GENERATIONS = 100;
const PRINT_PEAK_KIB =
  "--import=data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

async function rowOf(size: number, folder: string, options: BenchOptions): Promise<string[]> {
  const life = checkedLife(size, GENERATIONS);
  const start = lifeCells(size);
  const { changes } = plainLife(size, start, GENERATIONS);
  const ourTimes: number[] = [];
  const loopTimes: number[] = [];
  let peakBytes = 0;
  for (let repetition = 0; repetition < repetitionsOf(options); repetition++) {
    const { seconds, printed } = await timeLife(life, folder, { node: [PRINT_PEAK_KIB] });
    ourTimes.push(seconds);
    peakBytes = Math.max(peakBytes, Number(printed) * 1024);
    loopTimes.push(await secondsOf(() => plainLife(size, start, GENERATIONS)));
  }
  const ours = median(ourTimes);
  const loop = median(loopTimes);
  return [
    `${size}x${size}`,
    changes.toLocaleString('en-US'),
    figure(ours),
    figure((ours / changes) * 1e9),
    figure(peakBytes / 1e6),
    figure(loop),
    ...against(ours / loop, 'at most', 5),
  ];
}

export const life: Section = (options) =>
  inScratchFolder(async (folder) => {
    const sizes = options.quick ? [32, 100] : [316, 1000];
    const rows: string[][] = [];
    for (const size of sizes) rows.push(await rowOf(size, folder, options));
    printTable(
      ['Grid', 'Cell changes', 'rise cdpp, s', 'ns a change', 'Peak MB', 'Plain loop, s', 'Ours ÷ the loop', 'Target'],
      rows,
    );
  });
