// The published CD++ models, which lie outside the project with the results that CD++ gave and a tool to compare them.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { quote } from 'shlex';
import { inProject } from './programs.js';

const PUBLISHED = inProject('../shared/cdpp');
const TIMEOUT_SECONDS = 600;

export const WHY_NO_PUBLISHED_MODELS = !existsSync(PUBLISHED) && 'the published models are not in ../shared/cdpp';

export interface PublishedModel {
  name: string;
  folder: string;
  /** The model file's name, and the last time to run. */
  file: string;
  stop: string;
}

export function publishedModel(name: string): PublishedModel {
  const folder = path.join(PUBLISHED, name);
  const { model, stop } = JSON.parse(readFileSync(path.join(folder, 'case.json'), 'utf8'));
  return { name, folder, file: model, stop };
}

/** Runs a command that takes CD++'s flags, with a log, and rejects unless every cell changes as it did in CD++. */
export async function checkAgainstCdpp(who: string, command: readonly string[], model: PublishedModel): Promise<void> {
  const { checkCase } = await import(pathToFileURL(path.join(PUBLISHED, 'compare.mjs')).href);
  const difference = await checkCase(command.map(quote).join(' '), model.folder, TIMEOUT_SECONDS);
  if (difference !== null) throw new Error(`${who} gave a wrong result for ${model.name}: ${difference}.`);
}
