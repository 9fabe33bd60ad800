// The API's documents are plain objects, which travel as XML or as JSON.
import * as z from 'zod';
import { uncarriedCharacter } from '../../../schemas/characters.js';
import { Refusal } from '../../../schemas/domain.js';
import { element, readXml, writeXml, type XmlElement, type XmlNode } from '../../../schemas/xml.js';
import type { HttpContext } from './route.js';

export const XML = { 'content-type': 'text/xml; charset=utf-8' };

export function wantsJson({ req }: HttpContext): boolean {
  const format = req.query('fmt')?.toLowerCase();
  const accept = req.header('accept') ?? '';
  return format ? format === 'json' : /\bapplication\/json\b/.test(accept) && !/\/xml\b/.test(accept.split('json')[0]);
}

const carried = (text: string): string =>
  uncarriedCharacter(text)
    ? Array.from(text, (character) => uncarriedCharacter(character) ?? character).join('')
    : text;

const elementName = (key: string): string => (key === 'uri' ? 'URI' : key[0].toUpperCase() + key.slice(1));
const keyName = (name: string): string =>
  name === name.toUpperCase() ? name.toLowerCase() : name[0].toLowerCase() + name.slice(1);

/** `files: [a, b]` is `<Files><File>a</File><File>b</File></Files>`. */
function toXml(name: string, value: unknown): XmlNode | undefined {
  if (value === undefined || value === null) return undefined;
  if (Array.isArray(value))
    return element(
      name,
      value.map((item) => toXml(name.replace(/s$/, ''), item)),
    );
  if (typeof value !== 'object') return element(name, carried(String(value)));
  return element(
    name,
    Object.entries(value).map(([key, item]) => toXml(elementName(key), item)),
  );
}

/** A list stands for itself in XML, and under its name in JSON. */
export function document(http: HttpContext, root: string, content: object, status = 200): Response {
  if (wantsJson(http))
    return Response.json(Array.isArray(content) ? { [keyName(root)]: content } : content, { status });
  return new Response(writeXml(toXml(root, content) as XmlNode), { status, headers: XML });
}

function fromXml({ name, attributes, children, text }: XmlElement): unknown {
  if (children.length + attributes.length === 0) return text;
  if (children.length > 0 && children.every((child) => `${child.name}s` === name)) return children.map(fromXml);
  return Object.fromEntries([
    ...attributes.map((attribute) => [keyName(attribute.name), attribute.value]),
    ...children.map((child) => [keyName(child.name), fromXml(child)]),
  ]);
}

const isBlank = (value: unknown): boolean => typeof value === 'string' && value.trim() === '';

export const flag = z.union([z.boolean(), z.string().trim().pipe(z.stringbool())], 'write true or false');
/** An empty element stands for JSON's null. */
export const orNone = <T extends z.ZodType>(shape: T) =>
  z.preprocess((value) => (isBlank(value) ? null : value), shape.nullable());
export const listOf = <T extends z.ZodType>(item: T) =>
  z.preprocess((value) => (isBlank(value) ? [] : value), z.array(item));

/** No message quotes a value, since it may be a password. */
export function validated<T>(value: unknown, shape: z.ZodType<T>): T {
  const result = shape.safeParse(isBlank(value) ? {} : value);
  if (result.success) return result.data;
  const faults = result.error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${path.join('.') || 'the document'}: ${message}`);
  throw new Refusal(`${faults.join('; ').slice(0, 1000)}.`);
}

export const isJson = (text: string): boolean => /^\s*\{/.test(text);

/** The root's name is not looked at, since clients mix them up. An empty body is an empty document. */
export function parseDocument<T>(text: string, shape: z.ZodType<T>): T {
  if (isBlank(text)) return validated({}, shape);
  if (!isJson(text)) return validated(fromXml(readXml(text)), shape);
  try {
    return validated(JSON.parse(text), shape);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal('the body is not well-formed JSON.');
  }
}
