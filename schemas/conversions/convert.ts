// Makes the function that converts a link's values.
import { uncarriedCharacter } from '../characters.js';
import { quote } from '../problems.js';
import { suggest } from '../suggest.js';
import { isJsonNumber, jsonTypeOf, membersOf } from './json-text.js';
import { type Linear, linearFunction } from './linear.js';
import { wholeOf } from './ratio.js';

/** What an event carries. */
export interface Content {
  readonly value: string;
  readonly annotation?: string;
}

interface Converted extends Content {
  /** It was a string in JSON, so it stays one, whatever it looks like. */
  readonly isText?: boolean;
}

/** Gives a changed value an annotation of its own. Throws an `Unconvertible`. */
export type Convert = (content: Converted) => Converted;

/** A conversion cannot take a value. The message says why. */
export class Unconvertible extends Error {
  override readonly name = 'Unconvertible';
}

/** A value that a configuration gives has the type that it would have in JSON. */
export const writtenContent = (value: string): Content => ({ value, annotation: jsonTypeOf(value) });

export const inOrder = (steps: readonly Convert[]): Convert =>
  steps.reduce((first, second) => (content) => second(first(content)));

/** A field's own name may hold dots, so the whole of the path is tried first. */
function fieldIn(text: string, path: string): string {
  const members = membersOf(text);
  if (!members) throw new Unconvertible(`${quote(text, 60)} is no JSON object or list, so it has no ${quote(path)}.`);
  const whole = members.get(path);
  if (whole !== undefined) return whole;
  const [first, ...rest] = path.split('.');
  const member = members.get(first);
  if (member !== undefined) return fieldIn(member, rest.join('.'));
  throw new Unconvertible(`there is no field ${quote(first)}. ${suggest(first, members.keys())}`.trimEnd());
}

export const picking =
  (path: string): Convert =>
  ({ value }) => {
    const member = fieldIn(value, path);
    if (!member.startsWith('"')) return writtenContent(member);
    const text: string = JSON.parse(member);
    const character = uncarriedCharacter(text);
    if (character) throw new Unconvertible(`the field holds ${character}, which XML cannot carry.`);
    return { value: text, isText: true };
  };

export function wrapping(path: string): Convert {
  const names = path.split('.');
  const opening = names.map((name) => `{${JSON.stringify(name)}:`).join('');
  const closing = '}'.repeat(names.length);
  return ({ value, isText }) => {
    const member = isText || !jsonTypeOf(value) ? JSON.stringify(value) : value;
    return { value: opening + member + closing, annotation: 'json' };
  };
}

/** Engines spell one number in several ways, so 1.0 finds the entry for 1. A long integer is not rounded for that. */
export function entryKey(text: string): string {
  const isNumber = isJsonNumber(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER;
  return isNumber ? String(Number(text)) : text;
}

export function mapping(entries: readonly { from: string; to: string }[]): Convert {
  const table = new Map(entries.map(({ from, to }) => [entryKey(from), writtenContent(to)]));
  return (content) => table.get(content.value) ?? table.get(entryKey(content.value)) ?? content;
}

/** CD++ writes `?` for a value that is undefined. */
const UNDEFINED = /^(?:\?|nan)$/i;
const INFINITE = /^([-+]?)inf(?:inity)?$/i;
const INTEGER = /^\s*[-+]?\d+\s*$/;
/** Lists of numbers may be nested this deep. */
const MOST_DIMENSIONS = 32;

export function scaling(linear: Linear): Convert {
  const apply = linearFunction(linear);
  const [factor, offset] = [linear.factor, linear.offset].map(wholeOf);
  const keepsWhole = factor !== undefined && offset !== undefined;
  const sign = Math.sign(Number(linear.factor[0]));

  function scaled(value: string, annotation: string | undefined, depth: number): Content {
    const result = apply(value);
    if (result === undefined) return scaledOther(value.trim(), depth);
    if (!Number.isFinite(result)) throw new Unconvertible('the result is too large for a float.');
    const type = keepsWhole && annotation === 'int' ? 'int' : 'float';
    if (Math.abs(result) <= Number.MAX_SAFE_INTEGER) return { value: `${result}`, annotation: type };
    // A float would lose the last digits of a long integer, such as a time in nanoseconds.
    if (keepsWhole && INTEGER.test(value)) return { value: `${factor * BigInt(value) + offset}`, annotation: type };
    return { value: `${result}`, annotation: 'float' };
  }

  function scaledOther(value: string, depth: number): Content {
    if (UNDEFINED.test(value)) return writtenContent(value);
    const infinite = INFINITE.exec(value);
    if (infinite) return writtenContent(`${sign * (infinite[1] === '-' ? -Infinity : Infinity)}`);
    const items = value.startsWith('[') && depth < MOST_DIMENSIONS ? membersOf(value) : undefined;
    if (!items)
      throw new Unconvertible(`${quote(value, 60)} is not a number. A <Pick> or <Map> before it can make one.`);
    const texts = [...items.values()].map((item) => scaled(item, undefined, depth + 1).value);
    return { value: `[${texts.join()}]`, annotation: 'json' };
  }

  return ({ value, annotation }) => scaled(value, annotation, 0);
}
