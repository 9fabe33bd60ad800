// `rise cdpp --partitions`: how many requests a split takes, and how much time it saves.
import path from 'node:path';
import { checkedLife, timeLife } from '../checked-life.js';
import { inScratchFolder, outputOf, RISE } from '../programs.js';
import { checkAgainstCdpp, publishedModel, WHY_NO_PUBLISHED_MODELS } from '../published-models.js';
import { against, type BenchOptions, figure, median, printTable, repetitionsOf, type Section } from '../section.js';

/** Starting the partitions has a fixed cost, which a longer run outgrows. */
const GENERATIONS = [100, 500];

async function printFireRequests(): Promise<void> {
  if (WHY_NO_PUBLISHED_MODELS) {
    console.log(`The fire is skipped: ${WHY_NO_PUBLISHED_MODELS}.\n`);
    return;
  }
  const fire = publishedModel('corpus/paper-fire');
  const splitRun = [RISE, 'cdpp', '--partitions=2'];
  await checkAgainstCdpp('rise cdpp on 2 partitions', [process.execPath, ...splitRun], fire);
  const args = [...splitRun, '-m', path.join(fire.folder, fire.file), '-t', fire.stop, '--summary=-'];
  const { requests, rounds } = JSON.parse(await outputOf(process.execPath, args));
  printTable(
    ['Model', 'Rounds', 'Requests on 2 partitions', 'Target'],
    [[fire.name, figure(rounds), ...against(requests, 'at most', 300)]],
  );
}

async function lifeRow(folder: string, generations: number, options: BenchOptions): Promise<string[]> {
  const size = options.quick ? 100 : 1000;
  const life = checkedLife(size, generations);
  const run = (partitions: number) => timeLife(life, folder, { cdpp: [`--partitions=${partitions}`, '--summary=-'] });
  const wholeTimes: number[] = [];
  const splitTimes: number[] = [];
  let requests = 0;
  for (let repetition = 0; repetition < repetitionsOf(options); repetition++) {
    wholeTimes.push((await run(1)).seconds);
    const { seconds, printed } = await run(2);
    splitTimes.push(seconds);
    requests = JSON.parse(printed).requests;
  }
  const whole = median(wholeTimes);
  const split = median(splitTimes);
  const name = `Life ${size}x${size}, ${generations} generations`;
  return [name, figure(whole), figure(split), figure(requests), ...against(whole / split, 'at least', 1)];
}

export const partitions: Section = (options) =>
  inScratchFolder(async (folder) => {
    await printFireRequests();
    const rows: string[][] = [];
    for (const generations of GENERATIONS) rows.push(await lifeRow(folder, generations, options));
    printTable(['Model', '1 partition, s', '2 partitions, s', 'Requests', 'Times as fast', 'Target'], rows);
  });
