// Reads and changes where a configuration's models run. It edits the text in place, so comments and layout stay.
import { SaxesParser } from 'saxes';
import { escapeHtml } from '../../../../schemas/html.js';

interface Element {
  /** In lower case, as are the names of the attributes. */
  name: string;
  attributes: Record<string, string>;
  children: Element[];
  text: string;
  /** Offsets of its start, the end of its opening tag, and its end. */
  start: number;
  opened: number;
  end: number;
}

/** Components and zones of a CD++ model, parted by blanks, and the `HOST:PORT` that runs them. Empty is this server. */
export interface Share {
  server: string;
  components: string;
}

export interface PlacedDomain {
  uri: string;
  /** Nothing for the model in `<Files>`, which is placed by its shares alone. */
  server?: string;
  /** Nothing for a model that is not CD++. */
  shares?: Share[];
  element: Element;
  split?: Element;
}

function treeOf(text: string): Element {
  const parser = new SaxesParser();
  const top: Element = { name: '', attributes: {}, children: [], text: '', start: 0, opened: 0, end: 0 };
  const open = [top];
  parser.on('opentag', ({ name, attributes }) => {
    const pairs = Object.entries(attributes).map(([key, value]) => [key.toLowerCase(), String(value)]);
    const place = { start: text.lastIndexOf('<', parser.position - 1), opened: parser.position, end: 0 };
    const element = {
      name: name.toLowerCase(),
      attributes: Object.fromEntries(pairs),
      children: [],
      text: '',
      ...place,
    };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('text', (piece) => {
    (open.at(-1) as Element).text += piece;
  });
  parser.on('closetag', () => {
    (open.pop() as Element).end = parser.position;
  });
  parser.write(text).close();
  return top.children[0];
}

const below = (element: Element | undefined, ...names: string[]): Element[] =>
  element?.children.flatMap((child) => (names.includes(child.name) ? child : below(child, ...names))) ?? [];

const sharesIn = (split?: Element): Share[] =>
  below(split, 'server', 'partition').map(({ attributes: { ip = '', port }, children }) => ({
    server: ip && port ? `${/^[\da-f]*:[\da-f:]+$/i.test(ip) ? `[${ip}]` : ip}:${port}` : ip,
    components: children.map(({ text }) => text.replace(/\s+/g, '')).join(' '),
  }));

/** Throws if the text is not well-formed. */
export function placesIn(text: string): PlacedDomain[] {
  const root = treeOf(text);
  const common = root.children.find(({ name }) => name === 'dcdpp');
  const domains = below(root, 'domain').map((element): PlacedDomain => {
    const { uri = '', type = '', server = '' } = element.attributes;
    if (!/^(dcdpp|lopez)$/i.test(type)) return { uri, server, element };
    const split = below(element, 'dcdpp')[0] ?? common;
    return { uri, server, element, split, shares: sharesIn(split) };
  });
  const listed = below(root, 'file').find(({ attributes }) => attributes.ftype?.toLowerCase() === 'ma');
  if (domains.length > 0 || !listed) return domains;
  return [{ uri: listed.text.trim(), element: root, split: common, shares: sharesIn(common) }];
}

const spliced = (text: string, from: number, to: number, piece: string): string =>
  text.slice(0, from) + piece + text.slice(to);
const indentAt = (text: string, at: number): string =>
  /[ \t]*/.exec(text.slice(text.lastIndexOf('\n', at) + 1))?.[0] ?? '';

/** An empty value removes the attribute. */
function withAttribute(text: string, { start, opened }: Element, name: string, value: string): string {
  const attribute = /\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;
  const rest = text
    .slice(start, opened)
    .replace(attribute, (whole, key) => (key.toLowerCase() === name.toLowerCase() ? '' : whole));
  return spliced(
    text,
    start,
    opened,
    value ? rest.replace(/\s*\/?>$/, (end) => ` ${name}="${escapeHtml(value)}"${end}`) : rest,
  );
}

export const withServer = (text: string, { element }: PlacedDomain, server: string): string =>
  withAttribute(text, element, 'Server', server);

function splitXml(shares: readonly Share[], indent: string): string {
  const lines = shares.flatMap(({ server, components }) => {
    const [, ip, port] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(server) ?? [];
    const address = `${ip ? ` IP="${escapeHtml(ip)}"` : ''}${port ? ` PORT="${port}"` : ''}`;
    const names = components.match(/(?:\([^)]*\)|[^\s,(])+/g) ?? [];
    const items = names.map((name) =>
      name.includes('(') ? `<ZONE>${escapeHtml(name)}</ZONE>` : `<MODEL>${escapeHtml(name)}</MODEL>`,
    );
    return [`    <Server${address}>`, ...items.map((item) => `      ${item}`), '    </Server>'];
  });
  return ['<DCDpp>', '  <Servers>', ...lines, '  </Servers>', '</DCDpp>'].join(`\n${indent}`);
}

export function withShares(text: string, { element, split }: PlacedDomain, shares: readonly Share[]): string {
  if (split && shares.length === 0) return spliced(text, text.slice(0, split.start).trimEnd().length, split.end, '');
  if (split) return spliced(text, split.start, split.end, splitXml(shares, indentAt(text, split.start)));
  const { start, opened, end } = element;
  const indent = indentAt(text, start);
  const block = `\n${indent}  ${splitXml(shares, `${indent}  `)}`;
  const tag = text.slice(start, opened);
  const opening = tag.replace(/\s*\/>$/, '>');
  const closing = opened === end ? `\n${indent}</${/[^<\s/>]+/.exec(tag)?.[0]}>` : '';
  const changed = spliced(text, start, opened, opening + block + closing);
  // Named shares take the place of a number of equal ones.
  return withAttribute(changed, { ...element, opened: start + opening.length }, 'Partitions', '');
}
