import { readFileSync } from 'node:fs';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { decodeText } from '../../schemas/text.js';
import type { DomainType } from '../kit/engine.js';
import { modelFileOf } from '../kit/model-file.js';
import { importUserModule, lineIn } from '../kit/user-module.js';
import { mistakesIn } from './check-model.js';
import type { Component } from './model.js';
import { toModel } from './wrapper.js';

/** The export is a model, or a function from the domain's parameters to one. */
async function loadComponent(spec: DomainSpec, file: string, name: string): Promise<unknown> {
  const module = await importUserModule(file);
  if (!(name in module)) {
    const others = Object.keys(module);
    const advice = others.length > 0 ? `Name an export, as in Model="file.mjs:name". ${suggest(name, others)}` : '';
    throw new InputError([{ file, message: `the module has no export ${quote(name)}. ${advice}`.trim() }]);
  }
  const exported = module[name];
  try {
    return typeof exported === 'function' ? await exported(spec.params) : exported;
  } catch (error) {
    throw new InputError([
      { file, line: lineIn(error, file), message: `the model cannot be built: ${messageOf(error)}` },
    ]);
  }
}

export const devsSoaType: DomainType = {
  async load(spec) {
    const { file, member = 'default' } = modelFileOf(spec);
    const component = await loadComponent(spec, file, member);
    const mistakes = [...mistakesIn(component)];
    if (mistakes.length === 0) {
      return { ...toModel(component as Component, { name: spec.uri, params: spec.params }), files: [file] };
    }

    // A model is an object and has no lines, so a line is given only where one alone holds the text at fault.
    const lines = decodeText(readFileSync(file)).text.split('\n');
    const lineOf = (clue: string): number | undefined => {
      const first = lines.findIndex((line) => line.includes(clue));
      return first >= 0 && first === lines.findLastIndex((line) => line.includes(clue)) ? first + 1 : undefined;
    };
    throw new InputError(
      mistakes.map(({ message, clue }) => ({ message, file, line: clue ? lineOf(clue) : undefined })),
    );
  },
};
