// Reads an element by a zod object: a key `@Name` is an attribute, `#text` the text, `#line` the line, `#place`
// its index among its parent's children, and any other a child.
import * as z from 'zod';
import { type Problem, quote } from './problems.js';
import { suggest } from './suggest.js';
import { formatTime, parseDuration, parseTime } from './time.js';
import type { XmlElement } from './xml.js';

/** Text that `parse` understands. `expected` completes the sentence "... is not". */
export function parsed<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    const value = parse(text.trim());
    if (value !== undefined) return value;
    context.addIssue(`${quote(text.trim())} is not ${expected}`);
    return z.NEVER;
  });
}

export function choice<const T extends string>(...choices: T[]): z.ZodType<T, string> {
  const expected = choices.map((name) => `"${name}"`).join(' or ');
  return parsed(expected, (text) => choices.find((name) => name.toLowerCase() === text.toLowerCase()));
}

const A_TIME = 'a time. Write hh:mm:ss:mmm, as in 00:01:30:000';
export const nameShape = z.string().trim().min(1, 'it is empty');
export const timeShape = parsed(A_TIME, parseTime);
/** A time in a configuration, where it may have a unit. In a message it may not. */
export const durationShape = parsed(`${A_TIME}, or a number and a unit, as in 90s or 250ms`, parseDuration);
/** A time above zero, in its written form. */
export const lengthShape = durationShape.refine((time) => time > 0n, 'it must be above zero').transform(formatTime);
export const timeOrInfinityShape = parsed(`${A_TIME}, or -1`, (text) => (text === '-1' ? null : parseTime(text)));
export const countShape = parsed('a whole number', (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined));
export const numberShape = parsed('a number. Write it as in 2.5 or 1e-3', (text) =>
  /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined,
);
export const booleanShape = choice('true', 'false').transform((text) => text === 'true');
export const versionShape = parsed('a version that we know. Write 1.0', (text) => /^1(\.\d+)?$/.exec(text)?.[0]);

/** Each costs a search for what was meant, and a document can hold a million. */
const MOST_UNKNOWN = 1000;

interface Field {
  key: string;
  label: string;
  shape: z.ZodType;
  required: boolean;
  repeats: boolean;
}

const fieldCache = new WeakMap<z.ZodObject, Map<string, Field>>();

const choosers = new WeakMap<z.ZodType, (element: XmlElement) => z.ZodObject>();

/** An element with the fields of `common`, and with more that depend on what the element itself says. */
export function varying<Shape extends z.ZodObject>(common: Shape, choose: (element: XmlElement) => z.ZodObject): Shape {
  const shape = common.clone();
  choosers.set(shape, choose);
  return shape;
}

/** By lower-case key, since names are read in any letter case. */
function fieldsOf(object: z.ZodObject): Map<string, Field> {
  let fields = fieldCache.get(object);
  if (fields) return fields;
  fields = new Map();
  for (const [key, outer] of Object.entries<z.ZodType>(object.shape)) {
    if (key.startsWith('#')) continue;
    const repeats = outer instanceof z.ZodArray;
    const required = !repeats && !(outer instanceof z.ZodOptional);
    const shape = required ? outer : ((outer as z.ZodOptional).unwrap() as z.ZodType);
    const label = key.startsWith('@') ? `attribute ${key.slice(1)}` : `<${key}>`;
    fields.set(key.toLowerCase(), { key, label, shape, required, repeats });
  }
  fieldCache.set(object, fields);
  return fields;
}

function readText(text: string, shape: z.ZodType, what: string, line: number, problems: Problem[]): unknown {
  const result = shape.safeParse(text);
  if (!result.success) problems.push({ line, message: `${what}: ${result.error.issues[0].message}.` });
  return result.data;
}

function readChild(child: XmlElement, shape: z.ZodType, problems: Problem[]): unknown {
  if (shape instanceof z.ZodObject) return readElement(child, choosers.get(shape)?.(child) ?? shape, problems);
  const [stray] = child.children.length > 0 ? child.children : child.attributes;
  if (stray) problems.push({ line: stray.line, message: `<${child.name}> holds only text, not ${quote(stray.name)}.` });
  return readText(child.text, shape, `<${child.name}>`, child.line, problems);
}

function unknownName(parent: XmlElement, key: string, fields: Map<string, Field>): string {
  const isAttribute = key.startsWith('@');
  const name = isAttribute ? key.slice(1) : key;
  const what = `<${parent.name}> has no ${isAttribute ? `attribute ${quote(name)}` : `element <${name}>`}.`;
  const other = fields.get((isAttribute ? name : `@${name}`).toLowerCase());
  if (other) return `${what} Write it as ${isAttribute ? `the element ${other.label}` : `the ${other.label}`}.`;
  const keys = [...fields.values()].map((field) => field.key);
  const alike = keys.filter((known) => known.startsWith('@') === isAttribute);
  if (alike.length === 0) return `${what} Remove it.`;
  const names = alike.map((known) => known.replace('@', ''));
  return `${what} ${suggest(name, names)}`;
}

/**
 * Adds every mistake to `problems` and returns what could be read, so that later checks still run. An element that
 * lacks something required is left out. A loose object ignores names that it does not know.
 */
export function readElement<Shape extends z.ZodObject>(
  element: XmlElement,
  shape: Shape,
  problems: Problem[],
): z.output<Shape> | undefined {
  const fields = fieldsOf(shape);
  const result: Record<string, unknown> = {};
  for (const field of fields.values()) if (field.repeats) result[field.key] = [];

  const fieldFor = (key: string, line: number): Field | undefined => {
    const field = fields.get(key.toLowerCase());
    if (!field) {
      if (!shape.def.catchall && problems.length < MOST_UNKNOWN)
        problems.push({ line, message: unknownName(element, key, fields), isUnknownName: true });
    } else if (!field.repeats && field.key in result) {
      problems.push({ line, message: `<${element.name}> has a second ${field.label}. Keep one.` });
      return undefined;
    }
    return field;
  };
  for (const { name, value, line } of element.attributes) {
    const field = fieldFor(`@${name}`, line);
    if (field) result[field.key] = readText(value, field.shape, `${name} in <${element.name}>`, line, problems);
  }
  for (const [place, child] of element.children.entries()) {
    const field = fieldFor(child.name, child.line);
    if (!field) continue;
    const value = readChild(child, field.shape, problems);
    if (value && field.shape instanceof z.ZodObject && '#place' in field.shape.shape)
      Object.assign(value, { '#place': place });
    if (!field.repeats) result[field.key] = value;
    else if (value !== undefined) (result[field.key] as unknown[]).push(value);
  }

  const { line, name, text } = element;
  let complete = true;
  if ('#line' in shape.shape) result['#line'] = line;
  if ('#text' in shape.shape) {
    result['#text'] = readText(text, shape.shape['#text'], `<${name}>`, line, problems);
    complete = result['#text'] !== undefined;
  } else if (text.trim() && !shape.def.catchall) {
    problems.push({ line, message: `<${name}> holds the stray text ${quote(text.trim(), 40)}. Remove it.` });
  }
  for (const field of fields.values()) {
    if (!field.required || result[field.key] !== undefined) continue;
    if (!(field.key in result)) problems.push({ line, message: `<${name}> lacks its ${field.label}.` });
    complete = false;
  }
  return complete ? (result as z.output<Shape>) : undefined;
}
