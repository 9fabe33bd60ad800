// The only module that knows the XML libraries: saxes reads, because it is strict and gives positions; xml-js writes.
import { SaxesParser } from 'saxes';
import { type Element, js2xml } from 'xml-js';
import { uncarriedCharacter } from './characters.js';
import { InputError, messageOf, quote } from './problems.js';
import { type DecodedText, decodeText } from './text.js';
import { firstOpenFault } from './xml-faults.js';

export const MAX_DEPTH = 64;

/** An element as read. Names have lost their namespace prefix. */
export interface XmlElement {
  name: string;
  attributes: { name: string; value: string; line: number }[];
  children: XmlElement[];
  text: string;
  line: number;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);
const isNamespaceMatter = (name: string): boolean => /^(xmlns(:|$)|xml:|xsi:)/.test(name);

/** Bytes to text, by the byte-order mark, else `charset` (from HTTP), else the XML declaration. */
export function decodeXml(bytes: Uint8Array, charset?: string): DecodedText {
  const head = (): string => String.fromCharCode(...bytes.subarray(0, 200));
  const declared = charset ?? /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)["']/.exec(head())?.[1];
  try {
    return decodeText(bytes, declared);
  } catch {
    throw new InputError([{ line: 1, message: `the encoding ${quote(declared ?? '')} is unknown. Use UTF-8.` }]);
  }
}

/** Throws an `InputError` with the line of the first fault. */
export function readXml(document: string): XmlElement {
  // Editors and here-documents put blanks before the declaration, where XML allows none.
  const body = document.trimStart();
  const skipped = document.slice(0, document.length - body.length).split('\n').length - 1;
  const parser = new SaxesParser();
  const line = (): number => parser.line + skipped;
  const holder: XmlElement = { name: '', attributes: [], children: [], text: '', line: 0 };
  const open = [holder];
  let current = holder;
  const addText = (text: string): void => {
    current.text += text;
  };
  const refuse = (message: string): never => {
    throw new InputError([{ line: line(), message }]);
  };

  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY')) refuse('entity declarations are refused. Write each value in full.');
  });
  parser.on('opentagstart', (tag) => {
    if (open.length > MAX_DEPTH) refuse(`elements are nested more than ${MAX_DEPTH} deep.`);
    // The parser has read one character past the name, which may have been a line break.
    const start = parser.column === 0 ? line() - 1 : line();
    const element: XmlElement = { name: localName(tag.name), attributes: [], children: [], text: '', line: start };
    current.children.push(element);
    open.push(element);
    current = element;
  });
  parser.on('attribute', ({ name, value }) => {
    if (!isNamespaceMatter(name)) current.attributes.push({ name: localName(name), value, line: line() });
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  let closed = holder;
  parser.on('closetag', () => {
    closed = current;
    open.pop();
    current = open[open.length - 1];
  });
  try {
    parser.write(body).close();
  } catch (error) {
    if (error instanceof InputError) throw error;
    const begun = firstOpenFault(body, parser.position);
    if (begun) {
      const line = skipped + body.slice(0, begun.index).split(/\r\n?|\n/).length;
      throw new InputError([{ line, message: `this is not well-formed XML: ${begun.message}` }]);
    }
    // saxes gives the kind of a fault only in its message.
    const fault = messageOf(error).replace(/^\d+:\d+: /, '');
    const hint = fault.startsWith('unexpected close')
      ? ` <${closed.name}> from line ${closed.line} is still open.`
      : '';
    if (fault.startsWith('unclosed tag'))
      refuse(`this is not well-formed XML: <${current.name}> from line ${current.line} is still open.`);
    refuse(`this is not well-formed XML: ${fault}${hint}`);
  }
  return holder.children[0];
}

/** The root element's name in lower case, at a glance: for choosing a reader, not for checking the document. */
export const rootNameOf = (document: string): string | undefined =>
  /<(?:[\w.-]+:)?(\w+)/.exec(document.slice(0, 65_536).replace(/<!--.*?(-->|$)/gs, ''))?.[1].toLowerCase();

export type XmlNode = Element;
type Attributes = Record<string, string | number | boolean | undefined>;

function carried(text: string): string {
  const character = uncarriedCharacter(text);
  if (character) throw new RangeError(`${quote(text)} holds ${character}, which XML cannot carry`);
  return text;
}

const reference = (character: string): string => `&#${character.charCodeAt(0)};`;

/** An element to write. Children and attributes that are `undefined` are left out. */
export function element(
  name: string,
  content: string | readonly (XmlNode | undefined)[] = [],
  attributes?: Attributes,
): XmlNode {
  const node: XmlNode = { type: 'element', name };
  // xml-js turns "&amp;" into "&" before it escapes text, so one level is added for it to remove.
  if (typeof content === 'string') node.elements = [{ type: 'text', text: carried(content).replaceAll('&', '&amp;') }];
  else node.elements = content.filter((child) => child !== undefined);
  if (attributes) {
    node.attributes = {};
    for (const [key, value] of Object.entries(attributes)) {
      // xml-js escapes only quotes in attributes, and a reader turns raw tabs and line breaks into blanks.
      if (value !== undefined) node.attributes[key] = carried(String(value)).replace(/[&<\t\n\r]/g, reference);
    }
  }
  return node;
}

export const optionalElement = (name: string, text: string | undefined): XmlNode | undefined =>
  text === undefined ? undefined : element(name, text);

/** Needs no declaration, since it is always sent as UTF-8. */
export function writeXml(root: XmlNode): string {
  // A reader turns a raw CR into LF.
  return js2xml({ elements: [root] }).replaceAll('\r', '&#13;');
}
