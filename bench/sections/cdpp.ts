// Published Cell-DEVS models. Set CDPP to a CD++ program to time that alongside.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inScratchFolder, outputOf, RISE, secondsOf } from '../programs.js';
import { checkAgainstCdpp, type PublishedModel, publishedModel, WHY_NO_PUBLISHED_MODELS } from '../published-models.js';
import { against, figure, median, printTable, repetitionsOf, type Section } from '../section.js';

/** CD++ takes so long over Life that one run of it will do. */
const MODELS = [
  { name: 'bench/life100', cdppRuns: 1, target: 80 },
  { name: 'corpus/paper-fire', cdppRuns: 5, target: 2 },
];

/** Checks one run that has a log, and then gives the median seconds of runs that have none. */
async function checkAndTime(who: string, command: string[], model: PublishedModel, runs: number): Promise<number> {
  await checkAgainstCdpp(who, command, model);
  const [program, ...args] = [...command, `-m${model.file}`, `-t${model.stop}`];
  return inScratchFolder(async (cwd) => {
    // CD++ needs a folder that it may write in.
    for (const file of readdirSync(model.folder)) {
      writeFileSync(path.join(cwd, file), readFileSync(path.join(model.folder, file)));
    }
    const times: number[] = [];
    while (times.length < runs) times.push(await secondsOf(() => outputOf(program, args, { cwd })));
    return median(times);
  });
}

export const cdpp: Section = async (options) => {
  if (WHY_NO_PUBLISHED_MODELS) {
    console.log(`Skipped: ${WHY_NO_PUBLISHED_MODELS}.\n`);
    return;
  }
  const cdppProgram = process.env.CDPP && path.resolve(process.env.CDPP);
  const rows: string[][] = [];
  for (const { name, cdppRuns, target } of MODELS) {
    const model = publishedModel(name);
    const ours = await checkAndTime('rise cdpp', [process.execPath, RISE, 'cdpp'], model, repetitionsOf(options, 9));
    if (cdppProgram) {
      const theirs = await checkAndTime('CD++', [cdppProgram], model, repetitionsOf(options, cdppRuns));
      rows.push([name, figure(ours), figure(theirs), ...against(theirs / ours, 'at least', target)]);
    } else {
      rows.push([name, figure(ours), 'not measured', '', '']);
    }
  }
  printTable(['Model', 'rise cdpp, s', 'CD++ 4.1, s', 'Times as fast', 'Target'], rows);
  if (!cdppProgram) console.log('To time CD++ too, set CDPP to its program.\n');
};
