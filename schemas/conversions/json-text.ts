// Reads JSON without writing it again, so that a part keeps its spelling: 2.0 stays a float, and a long integer whole.

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i;
/** Python writes these three, though JSON lacks them. */
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;
const NOT_FINITE_WITHIN = new RegExp(`(${STRING})|NaN|Infinity`, 'g');
const STRUCTURE = new RegExp(`${STRING}|[[\\]{},:]`, 'g');

/** What a text is when it is read as JSON, by the names of annotations. */
export type JsonType = 'int' | 'float' | 'json';

function parses(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function isContainer(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  if (parses(text)) return true;
  // With a string left open, the search would start again at each quotation mark within it.
  const quotes = text.replace(/\\./gs, '').split('"').length - 1;
  return quotes % 2 === 0 && parses(text.replace(NOT_FINITE_WITHIN, (_, string) => string ?? '0'));
}

/** Nothing for plain text, with quotation marks or without. */
export function jsonTypeOf(text: string): JsonType | undefined {
  const number = NUMBER.exec(text);
  if (number) return number[1] || number[2] ? 'float' : 'int';
  if (NOT_FINITE.test(text)) return 'float';
  return text === 'true' || text === 'false' || text === 'null' || isContainer(text) ? 'json' : undefined;
}

export const isJsonNumber = (text: string): boolean => NUMBER.test(text);

/** The JSON text of each member of an object, or of each item of a list under its index. Nothing for other texts. */
export function membersOf(text: string): Map<string, string> | undefined {
  if (!isContainer(text)) return undefined;
  const members = new Map<string, string>();
  let depth = 0;
  let start = 0;
  let key: string | undefined;
  for (const { 0: token, index } of text.matchAll(STRUCTURE)) {
    if (token === '[' || token === '{') {
      if (++depth === 1) start = index + 1;
      continue;
    }
    if (depth === 1 && token.length === 1) {
      const part = text.slice(start, index).trim();
      if (token === ':') key = JSON.parse(part);
      else if (part) members.set(key ?? String(members.size), part);
      start = index + 1;
    }
    if (token === ']' || token === '}') depth--;
  }
  return members;
}
