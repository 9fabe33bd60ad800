import { cpSync, existsSync } from 'node:fs';
import path from 'node:path';
import { quote as shellQuote } from 'shlex';
import { configurationOf, listExamples } from '../../gateway/examples.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { table } from '../terminal.js';

export function main(folder: string | undefined, { example, list }: { example: string; list?: boolean }): number {
  const examples = listExamples();
  if (list) {
    console.log(table(examples.map(({ name, description }) => [name, description])));
    return 0;
  }
  if (!folder) throw new InputError('name the folder to make, as in "rise init demo". --list shows the examples.');
  const found = examples.find(({ name }) => name === example);
  if (!found) {
    const names = examples.map(({ name }) => name);
    throw new InputError(`there is no example ${quote(example)}. ${suggest(example, names)}`);
  }
  const sources = [...found.files.map((name) => ({ name, file: path.join(found.folder, name) })), ...found.borrowed];
  const files = sources.map(({ name }) => name);
  const taken = files.find((name) => existsSync(path.join(folder, name)));
  if (taken) throw new InputError(`${quote(path.join(folder, taken))} exists already. Choose another folder.`);
  try {
    for (const { name, file } of sources) cpSync(file, path.join(folder, name), { recursive: true });
  } catch (error) {
    throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another folder.`);
  }
  const start = shellQuote(path.join(folder, found.script ?? configurationOf(example)));
  const command = `${found.script ? 'python' : 'rise run'} ${start}`;
  const compile = found.compile ? `  (cd ${shellQuote(folder)} && ${found.compile})\n` : '';
  console.log(`Copied ${files.join(', ')} to ${folder}. Run it with:\n\n${compile}  ${command}`);
  return 0;
}
