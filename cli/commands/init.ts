import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { quote as shellQuote } from 'shlex';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { packageFolder } from '../package.js';
import { table } from '../terminal.js';

const EXAMPLES = path.join(packageFolder, 'examples');
const LEFT_BY_RUNS = ['results', '__pycache__'];

const filesOf = (example: string): string[] =>
  readdirSync(path.join(EXAMPLES, example)).filter((name) => !LEFT_BY_RUNS.includes(name));
const configurationOf = (example: string): string => filesOf(example).find((name) => name.endsWith('.xml')) ?? '';

/** The first sentence of the example's `<Doc>`. */
function descriptionOf(example: string): string {
  const xml = readFileSync(path.join(EXAMPLES, example, configurationOf(example)), 'utf8');
  return /<Doc>\s*(.*?\.)(\s|<)/s.exec(xml)?.[1].replace(/\s+/g, ' ') ?? '';
}

export function main(folder: string | undefined, { example, list }: { example: string; list?: boolean }): number {
  const examples = readdirSync(EXAMPLES);
  if (list) {
    console.log(table(examples.map((name) => [name, descriptionOf(name)])));
    return 0;
  }
  if (!folder) throw new InputError('name the folder to make, as in "rise init demo". --list shows the examples.');
  if (!examples.includes(example))
    throw new InputError(`there is no example ${quote(example)}. ${suggest(example, examples)}`);
  const files = filesOf(example);
  const taken = files.find((name) => existsSync(path.join(folder, name)));
  if (taken) throw new InputError(`${quote(path.join(folder, taken))} exists already. Choose another folder.`);
  try {
    for (const name of files) cpSync(path.join(EXAMPLES, example, name), path.join(folder, name), { recursive: true });
  } catch (error) {
    throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another folder.`);
  }
  const configuration = shellQuote(path.join(folder, configurationOf(example)));
  console.log(`Copied ${files.join(', ')} to ${folder}. Run it with:\n\n  rise run ${configuration}`);
  return 0;
}
