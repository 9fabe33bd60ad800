// The types of the contract. One definition gives a field's XML schema, its reader, its writer and its static type.
import { uncarriedCharacter } from '../../../schemas/characters.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import type { XmlElement } from '../../../schemas/xml.js';
import { SoapFault } from './fault.js';

export interface Field<T = unknown> {
  /** A built-in type of XML Schema, or the name of a record. */
  type: string;
  fields?: Fields;
  occurs?: 'optional' | 'many';
  /** `isStrict` refuses unknown elements. Replies are read without it, so that a service may add to them. */
  read(element: XmlElement, isStrict: boolean): T;
  /** Gives what the SOAP library writes, with text already escaped. */
  write(value: T): unknown;
}

export type Fields = Readonly<Record<string, Field>>;

type Read<F extends Field> = ReturnType<F['read']>;
type Keys<F extends Fields, Occurs> = { [K in keyof F]: F[K] extends { occurs: Occurs } ? K : never }[keyof F];
type Single<F extends Fields> = { [K in Exclude<keyof F, Keys<F, string>>]: Read<F[K]> } & {
  [K in Keys<F, 'optional'>]?: Read<F[K]>;
};
export type Values<F extends Fields> = Single<F> & { [K in Keys<F, 'many'>]: readonly Read<F[K]>[] };

export const malformed = (message: string, line?: number): SoapFault =>
  new SoapFault('Client.Malformed', `the envelope is malformed${line ? ` at line ${line}` : ''}: ${message}`);

/** The library's own escaping lets a text that looks like a CDATA section through as markup. */
function escaped(value: string): string {
  const character = uncarriedCharacter(value);
  if (character)
    throw new SoapFault('Server.ModelError', `${quote(value)} holds ${character}, which XML cannot carry.`);
  return value.replace(/[&<>\r]/g, (found) => `&#${found.charCodeAt(0)};`);
}

function textIn({ name, text, children, line }: XmlElement): string {
  if (children.length > 0) throw malformed(`<${name}> must hold only text. Escape its markup.`, line);
  return text;
}

function scalar<T>(type: string, form: RegExp, what: string, parse: (text: string) => T, write = String): Field<T> {
  const read = (element: XmlElement): T => {
    const given = textIn(element).trim();
    if (form.test(given)) return parse(given);
    throw malformed(`<${element.name}> must be ${what}, not ${quote(given)}.`, element.line);
  };
  return { type, read, write: (value) => write(value) };
}

export const text: Field<string> = { type: 'string', read: textIn, write: escaped };

/** Text for people, in which a character that XML cannot carry is shown by its name. */
export const prose: Field<string> = {
  ...text,
  write: (value) => escaped(value.replace(/[^\t\n -~]/gu, (one) => uncarriedCharacter(one) ?? one)),
};

export const count = scalar('long', /^\+?\d{1,15}$/, 'a whole number of up to 15 digits', Number);
export const flag = scalar('boolean', /^(true|false|1|0)$/, 'true or false', (given) => /^[t1]/.test(given));
export const real = scalar('double', /^\+?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i, 'a number from zero up', Number);
export const time: Field<Time> = scalar('integer', /^\+?\d{1,50}$/, 'whole nanoseconds from zero up', BigInt);

export const nextTime: Field<Time | null> = {
  ...scalar('integer', /^(-1|\+?\d{1,50})$/, 'whole nanoseconds, or -1 for never', (given) =>
    given === '-1' ? null : BigInt(given),
  ),
  write: (value) => String(value ?? -1),
};

export const bytes: Field<Uint8Array> = {
  ...scalar('base64Binary', /^[A-Za-z\d+/\s]*(=\s*){0,2}$/, 'base64', (given) => Buffer.from(given, 'base64')),
  write: (value) => Buffer.from(value).toString('base64'),
};

export const optional = <T>(field: Field<T>): Field<T> & { occurs: 'optional' } => ({ ...field, occurs: 'optional' });
export const many = <T>(field: Field<T>): Field<T> & { occurs: 'many' } => ({ ...field, occurs: 'many' });

export function record<F extends Fields>(type: string, fields: F): Field<Values<F>> {
  const entries = Object.entries(fields);
  return {
    type,
    fields,
    read({ name: parent, children, line }, isStrict) {
      const unknown = isStrict && children.find(({ name }) => !Object.hasOwn(fields, name));
      if (unknown) {
        const advice = suggest(unknown.name, Object.keys(fields));
        throw malformed(`<${parent}> takes no <${unknown.name}>. ${advice}`.trim(), unknown.line);
      }
      const values: Record<string, unknown> = {};
      for (const [name, field] of entries) {
        const found = children.filter((child) => child.name === name);
        if (field.occurs === 'many') values[name] = found.map((child) => field.read(child, isStrict));
        else if (found.length > 1) throw malformed(`<${parent}> has <${name}> twice.`, found[1].line);
        else if (found.length === 1) values[name] = field.read(found[0], isStrict);
        else if (!field.occurs) throw malformed(`<${parent}> needs <${name}>.`, line);
      }
      return values as Values<F>;
    },
    write(values) {
      const written: Record<string, unknown> = {};
      for (const [name, field] of entries) {
        const value = (values as Record<string, unknown>)[name];
        if (value === undefined) continue;
        if (field.occurs !== 'many') written[name] = field.write(value);
        else if ((value as unknown[]).length > 0) written[name] = (value as unknown[]).map(field.write);
      }
      return written;
    },
  };
}
