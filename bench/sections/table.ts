import { createWriteStream, readFileSync } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { formatTime, SECOND } from '../../schemas/time.js';
import { devsModel, domainXml, linkXml, runGateway } from '../contestants/gateway.js';
import { inScratchFolder, secondsOf } from '../programs.js';
import { against, figure, printTable, type Section } from '../section.js';

/** How much memory may grow over ten times the rows, and still count as level. */
const LEVEL = 1.2;
const ROWS_AT_ONCE = 10_000;

type Memory = Record<'peakBytes' | 'heapBytes', number>;

/** A row for each second, with its date and its number. */
function* tableOf(rows: number): Generator<string> {
  const rowAt = (second: number): string =>
    `${new Date(Date.UTC(2026, 0, 1, 0, 0, second)).toISOString().slice(0, 19)},${second}\n`;
  yield 'time,out\n';
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    yield Array.from({ length: ROWS_AT_ONCE }, (_, index) => rowAt(first + index)).join('');
  }
}

/** Each size has a run of its own, since the whole file is checked before the first event. */
const play = (rows: number): Promise<{ gateway: Memory; domains: Memory; seconds: number }> =>
  inScratchFolder(async (folder) => {
    await pipeline(tableOf(rows), createWriteStream(path.join(folder, 'rows.csv')));
    // The consumer checks each value, and reads the memory of the process that it shares with the table.
    const params = { folder, marks: String(rows), microseconds: '0' };
    const domains = [
      domainXml('table', 'Type="csv" Model="rows.csv" Process="both"', {}),
      domainXml('consumer', `${devsModel('flood.ts:consumer')} Process="both"`, params),
    ];
    let gateway = { peakBytes: 0, heapBytes: 0 };
    const seconds = await secondsOf(async () => {
      const links = [linkXml('table', 'consumer')];
      const { summary, readings } = await runGateway(folder, {
        domains,
        links,
        steps: rows,
        options: {},
        marks: [rows],
        collect: true,
      });
      if (summary.events !== rows || summary.time !== formatTime(BigInt(rows) * SECOND)) {
        throw new Error(`${rows} rows gave ${summary.events} events, up to ${summary.time}.`);
      }
      gateway = readings[0];
    });
    const [table] = JSON.parse(readFileSync(path.join(folder, 'consumer.json'), 'utf8'));
    return { gateway, domains: table, seconds };
  });

export const table: Section = async ({ quick }) => {
  const rows = quick ? 200_000 : 10_000_000;
  const small = await play(rows / 10);
  const large = await play(rows);
  const rowOf = (name: string, where: 'gateway' | 'domains', what: keyof Memory): string[] => [
    `${name}, MiB`,
    figure(small[where][what] / 2 ** 20),
    figure(large[where][what] / 2 ** 20),
    ...against(large[where][what] / small[where][what], 'at most', LEVEL),
  ];
  printTable(
    ['Measure', `${figure(rows / 10)} rows`, `${figure(rows)} rows`, 'Ratio', 'Target'],
    [
      rowOf("The table's process, live heap", 'domains', 'heapBytes'),
      rowOf("The table's process, peak", 'domains', 'peakBytes'),
      rowOf('The gateway, live heap', 'gateway', 'heapBytes'),
      rowOf('The gateway, peak', 'gateway', 'peakBytes'),
      [
        'The whole run, seconds',
        figure(small.seconds),
        figure(large.seconds),
        figure(large.seconds / small.seconds),
        '',
      ],
    ],
  );
};
