// `rise cdpp --partitions`: how many requests a split takes, and how much time it saves.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { lifeCells, lifeModel } from './cdpp-life.js';
import { inProject, inScratchFolder, outputOf } from './programs.js';
import { against, figure, median, printTable, repetitionsOf, type Section, type Settings } from './section.js';

const FIRE = inProject('../shared/cdpp/corpus/paper-fire');
/** Starting the partitions has a fixed cost, which a longer run outgrows. */
const GENERATIONS = [100, 500];

interface Outcome {
  requests: number;
  rounds: number;
  seconds: number;
}

async function cdpp(partitions: number, ...flags: string[]): Promise<Outcome> {
  const args = [inProject('dist/cli/main.js'), 'cdpp', ...flags, `--partitions=${partitions}`, '--summary=-'];
  const start = performance.now();
  const { requests, rounds } = JSON.parse(await outputOf(process.execPath, args));
  return { requests, rounds, seconds: (performance.now() - start) / 1000 };
}

async function fire(folder: string): Promise<void> {
  if (!existsSync(FIRE)) {
    console.log('The fire is skipped: the published models are not in ../shared/cdpp.\n');
    return;
  }
  const { model, stop } = JSON.parse(readFileSync(path.join(FIRE, 'case.json'), 'utf8'));
  const logOf = (partitions: number): string => path.join(folder, `${partitions}.log`);
  const run = (partitions: number): Promise<Outcome> =>
    cdpp(partitions, '-m', path.join(FIRE, model), '-t', stop, '-l', logOf(partitions));
  await run(1);
  const { requests, rounds } = await run(2);
  if (!readFileSync(logOf(1)).equals(readFileSync(logOf(2)))) throw new Error('the split fire has another log.');
  printTable(
    ['Model', 'Rounds', 'Requests on 2 partitions', 'Target'],
    [['corpus/paper-fire', figure(rounds), ...against(requests, 'at most', 300)]],
  );
}

/** One cell on the border is linked to the output, so that the two runs have something to agree on. */
async function life(folder: string, generations: number, settings: Settings): Promise<string[]> {
  const size = settings.quick ? 100 : 1000;
  const model = path.join(folder, 'life.ma');
  const text = lifeModel(size, lifeCells(size)).replace(
    '[life]',
    `out : out\nlink : out@life(${size / 2},0) out\n[life]`,
  );
  writeFileSync(model, text);
  const outOf = (partitions: number): string => path.join(folder, `${partitions}.out`);
  const runs: Outcome[][] = [[], []];
  for (let repetition = 0; repetition < repetitionsOf(settings); repetition++) {
    for (const [index, outcomes] of runs.entries()) {
      outcomes.push(await cdpp(index + 1, '-m', model, `-t${generations * 100}ms`, '-o', outOf(index + 1)));
    }
  }
  if (!readFileSync(outOf(1)).equals(readFileSync(outOf(2)))) throw new Error('the split Life has another output.');
  const [one, two] = runs.map((outcomes) => median(outcomes.map(({ seconds }) => seconds)));
  const name = `Life ${size}x${size}, ${generations} generations`;
  return [name, figure(one), figure(two), figure(runs[1][0].requests), ...against(one / two, 'at least', 1)];
}

export const partitions: Section = (settings) =>
  inScratchFolder(async (folder) => {
    await fire(folder);
    const rows: string[][] = [];
    for (const generations of GENERATIONS) rows.push(await life(folder, generations, settings));
    printTable(['Model', '1 partition, s', '2 partitions, s', 'Requests', 'Times as fast', 'Target'], rows);
  });
