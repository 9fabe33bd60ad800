import { InputError, quote } from '../schemas/problems.js';

/** The values of a flag such as `--param NAME=VALUE`. */
export function pairsOf(flag: string, form: string, texts: readonly string[] = []): [string, string][] {
  return texts.map((text) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw new InputError(`${flag} takes ${form}, not ${quote(text)}.`);
    return [name, value];
  });
}
