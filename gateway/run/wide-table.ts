// A run's events as a table with a row for each time and a column for each port.
import { createHash, type Hash } from 'node:crypto';
import { protect, REPEAT_COLUMN, splitUnit } from '../../schemas/tables/cells.js';
import type { Time } from '../../schemas/time.js';
import type { LinkConversions } from './summary.js';

export interface RecordedEvent {
  time: Time;
  /** As in `events.csv`. */
  row: string[];
}

interface LinkTrace {
  key: string;
  from: string[];
  to: string[];
  /** Of the times and values that arrived over it. */
  hash: Hash;
}

export interface WideTable {
  /** Those after the time. */
  headings: string[];
  rows: AsyncGenerator<{ time: Time; row: string[] }>;
}

const keyOf = (from: string, fromPort: string, to = '', toPort = ''): string =>
  `${from}\0${fromPort}\0${to}\0${toPort}`;
const linkKey = (row: readonly string[]): string => keyOf(row[2], row[3], row[4], row[5]);
const endName = ([uri, port]: readonly string[]): string => (uri || port ? `${uri}.${port}` : '');

/** The links of each port that sent anything, and whether any had two events at one time. */
async function traceLinks(
  events: AsyncIterable<RecordedEvent>,
): Promise<{ ports: LinkTrace[][]; hasRepeats: boolean }> {
  const links = new Map<string, LinkTrace & { last?: Time }>();
  const ports = new Map<string, LinkTrace[]>();
  let hasRepeats = false;
  for await (const { time, row } of events) {
    const key = linkKey(row);
    let link = links.get(key);
    if (!link) {
      link = { key, from: row.slice(2, 4), to: row.slice(4, 6), hash: createHash('sha256') };
      links.set(key, link);
      // An inserted event has no sender, so it stands by itself.
      const port = row[2] ? link.from.join('\0') : key;
      ports.set(port, [...(ports.get(port) ?? []), link]);
    }
    link.hash.update(`${time} ${row[6].length} ${row[6]}`);
    hasRepeats ||= link.last === time;
    link.last = time;
  }
  return { ports: [...ports.values()], hasRepeats };
}

/** A column under a port's own name holds only what the port sent. It stands for all the links that agree on that. */
function columnsOf(links: readonly LinkTrace[], converting: ReadonlySet<string>): { key: string; name: string }[] {
  const ownColumn = ({ key, from, to }: LinkTrace): { key: string; name: string } => ({
    key,
    name: `${endName(from)}>${endName(to)}`,
  });
  const plain = links.filter(({ key, from }) => from[0] && !converting.has(key));
  if (new Set(plain.map(({ hash }) => hash.digest('hex'))).size !== 1) return links.map(ownColumn);
  const [{ key, from }] = plain;
  return [{ key, name: endName(from) }, ...links.filter((link) => !plain.includes(link)).map(ownColumn)];
}

/** Distinct, and spelt so that `Type="csv"` takes no part of a name for a unit or a comment. */
function headingsOf(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((written) => {
    const base = written.replace(/\s+/g, ' ').replace(/^#/, "'#");
    let name = base;
    for (let count = 2; taken.has(name); count++) name = `${base}-${count}`;
    taken.add(name);
    return protect(splitUnit(name).name === name ? name : `${name} []`);
  });
}

/** Reads the events twice: for the columns, and then for the rows. A port's second value at one time begins a new row. */
export async function wideTable(
  readEvents: () => AsyncIterable<RecordedEvent>,
  conversions: readonly LinkConversions[] = [],
): Promise<WideTable> {
  const { ports, hasRepeats } = await traceLinks(readEvents());
  const converting = new Set(conversions.map(({ from, fromPort, to, toPort }) => keyOf(from, fromPort, to, toPort)));
  const columns = ports.flatMap((links) => columnsOf(links, converting));
  const indexes = new Map(columns.map(({ key }, index) => [key, index]));

  async function* rows(): WideTable['rows'] {
    let open: { time: Time; repeat: number; cells: string[] } | undefined;
    const finished = ({ time, repeat, cells }: NonNullable<typeof open>): { time: Time; row: string[] } => ({
      time,
      row: hasRepeats ? [String(repeat), ...cells] : cells,
    });
    for await (const { time, row } of readEvents()) {
      const index = indexes.get(linkKey(row));
      if (index === undefined) continue;
      if (open?.time !== time || open.cells[index]) {
        if (open) yield finished(open);
        open = { time, repeat: open?.time === time ? open.repeat + 1 : 0, cells: columns.map(() => '') };
      }
      open.cells[index] = protect(row[6]);
    }
    if (open) yield finished(open);
  }

  const headings = headingsOf(columns.map(({ name }) => name));
  return { headings: hasRepeats ? [REPEAT_COLUMN, ...headings] : headings, rows: rows() };
}
