import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { packageFolder } from './package.js';

const EXAMPLES = path.join(packageFolder, 'examples');
const LEFT_BY_RUNS = ['results', '__pycache__'];

export interface Example {
  name: string;
  description: string;
  folder: string;
  files: readonly string[];
}

const filesOf = (example: string): string[] =>
  readdirSync(path.join(EXAMPLES, example)).filter((name) => !LEFT_BY_RUNS.includes(name));
export const configurationOf = (example: string): string =>
  filesOf(example).find((name) => name.endsWith('.xml')) ?? '';

/** The first sentence of the example's `<Doc>`. */
function descriptionOf(example: string): string {
  const xml = readFileSync(path.join(EXAMPLES, example, configurationOf(example)), 'utf8');
  return /<Doc>\s*(.*?\.)(\s|<)/s.exec(xml)?.[1].replace(/\s+/g, ' ') ?? '';
}

export const listExamples = (): Example[] =>
  readdirSync(EXAMPLES).map((name) => ({
    name,
    description: descriptionOf(name),
    folder: path.join(EXAMPLES, name),
    files: filesOf(name),
  }));
