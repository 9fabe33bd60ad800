import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { packageFolder } from './package.js';

const EXAMPLES = path.join(packageFolder, 'examples');
const LEFT_BY_RUNS = ['results', '__pycache__'];
/** What an example needs from elsewhere in the package. */
const BORROWED: Record<string, string[]> = { 'cpp-engine': ['sdk/cpp/rise.hpp'] };

export interface Example {
  name: string;
  description: string;
  folder: string;
  files: readonly string[];
  /** For an example without a configuration: the Python script that makes one and runs it. */
  script?: string;
  /** Files that a copy of the example gets beside its own. */
  borrowed: readonly { name: string; file: string }[];
  /** The command to run in a copy before it can be simulated. */
  compile?: string;
}

const filesOf = (example: string): string[] =>
  readdirSync(path.join(EXAMPLES, example)).filter((name) => !LEFT_BY_RUNS.includes(name));
export const configurationOf = (example: string): string =>
  filesOf(example).find((name) => name.endsWith('.xml')) ?? '';

/** From the example's `<Doc>`, or its script's docstring. The first sentence is the description. */
function notesOf(example: string): Pick<Example, 'description' | 'compile' | 'script'> {
  if (!configurationOf(example)) {
    const script = `${example}.py`;
    const source = readFileSync(path.join(EXAMPLES, example, script), 'utf8');
    return { script, description: /^"{3}(.*?\.)/.exec(source)?.[1] ?? '' };
  }
  const xml = readFileSync(path.join(EXAMPLES, example, configurationOf(example)), 'utf8');
  return {
    description: /<Doc>\s*(.*?\.)(\s|<)/s.exec(xml)?.[1].replace(/\s+/g, ' ') ?? '',
    compile: /Compile it first, with "(.*)"/.exec(xml)?.[1],
  };
}

export const listExamples = (): Example[] =>
  readdirSync(EXAMPLES).map((name) => ({
    name,
    ...notesOf(name),
    folder: path.join(EXAMPLES, name),
    files: filesOf(name),
    borrowed: (BORROWED[name] ?? []).map((file) => ({
      name: path.basename(file),
      file: path.join(packageFolder, file),
    })),
  }));
