import { readFileSync } from 'node:fs';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { decodeText } from '../../schemas/text.js';
import { importUserModule, lineIn } from '../kit/user-module.js';
import { mistakesIn } from './check-model.js';
import { ModelParameters } from './inspect-model.js';
import type { Component } from './model.js';

/** The export is a model, or a function from the domain's parameters to one. */
async function exportOf(file: string, name: string, parameters: ModelParameters): Promise<unknown> {
  const module = await importUserModule(file);
  if (!(name in module)) {
    const others = Object.keys(module);
    const advice = others.length > 0 ? `Name an export, as in Model="file.mjs:name". ${suggest(name, others)}` : '';
    throw new InputError([{ file, message: `the module has no export ${quote(name)}. ${advice}`.trim() }]);
  }
  const exported = module[name];
  if (typeof exported !== 'function') return exported;
  parameters.factory = exported;
  try {
    return await exported(parameters.params);
  } catch (error) {
    throw new InputError([
      { file, line: lineIn(error, file), message: `the model cannot be built: ${messageOf(error)}` },
    ]);
  }
}

/** Loads a model by its module's absolute path. Throws an `InputError` with its mistakes. */
export async function loadComponent(
  file: string,
  member = 'default',
  parameters = new ModelParameters({}),
): Promise<Component> {
  const component = await exportOf(file, member, parameters);
  const mistakes = [...mistakesIn(component)];
  if (mistakes.length === 0) return component as Component;

  // A model is an object and has no lines, so a line is given only where one alone holds the text at fault.
  const lines = decodeText(readFileSync(file)).text.split('\n');
  const lineOf = (clue: string): number | undefined => {
    const first = lines.findIndex((line) => line.includes(clue));
    return first >= 0 && first === lines.findLastIndex((line) => line.includes(clue)) ? first + 1 : undefined;
  };
  throw new InputError(mistakes.map(({ message, clue }) => ({ message, file, line: clue ? lineOf(clue) : undefined })));
}
