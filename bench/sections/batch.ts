import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import path from 'node:path';
import { parse } from 'csv-parse/sync';
import { Child } from '../../domains/kit/child-process.js';
import { inProject, inScratchFolder, outputOf, RISE, secondsOf } from '../programs.js';
import { against, figure, printTable, type Section } from '../section.js';

/** In the example's queue, a customer stays s / (1 - s/a) seconds on average, with s = 0.5 and a = 1. */
const MEAN_STAY = 1;

/** Starts a program, and waits until it prints that it is ready. */
async function start(program: string, args: readonly string[], ready: string): Promise<Child> {
  const child = new Child(program, args);
  await new Promise<void>((resolve, reject) => {
    child.process.stdout?.on('data', (text: Buffer) => text.includes(ready) && resolve());
    child.ended.then((how) => reject(new Error(`${program} ${how}.${child.log.tail}`)));
  });
  return child;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Times the whole command. `table` is its runs.csv. */
const timeBatch = (runs: number, flags: readonly string[]): Promise<{ seconds: number; table: string }> =>
  inScratchFolder(async (out) => {
    const args = [RISE, 'batch', inProject('examples/mm1'), '--replications', `${runs}`, '--out', out, ...flags];
    const seconds = await secondsOf(() => outputOf(process.execPath, args));
    return { seconds, table: readFileSync(path.join(out, 'runs.csv'), 'utf8') };
  });

/** Throws unless the table of runs agrees with queueing theory. */
export function checkMeanStay(table: string): void {
  let customers = 0;
  let totalStay = 0;
  for (const run of parse<Record<string, string>>(table, { columns: true })) {
    const count = Number(run['server.stay:count']);
    customers += count;
    totalStay += count * Number(run['server.stay:mean']);
  }
  const meanStay = totalStay / customers;
  // At this load the mean of n stays has a standard error of about 3 / sqrt(n).
  const tolerance = (5 * 3) / Math.sqrt(customers);
  const agrees = Math.abs(meanStay - MEAN_STAY) <= tolerance;
  if (!agrees) throw new Error(`customers stayed ${meanStay} s on average, where theory gives ${MEAN_STAY} s.`);
}

function onThisMachine<T>(workers: number, work: (flags: string[]) => Promise<T>): Promise<T> {
  return work(['--jobs', `${workers}`]);
}

async function onQueue<T>(workers: number, work: (flags: string[]) => Promise<T>): Promise<T> {
  const port = await freePort();
  const children = [
    await start('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''], 'Ready to accept'),
  ];
  const flags = ['--queue', `redis://127.0.0.1:${port}`];
  try {
    for (let worker = 0; worker < workers; worker++) {
      children.push(await start(process.execPath, [RISE, 'worker', ...flags, '--jobs', '1'], 'Taking'));
    }
    return await work(flags);
  } finally {
    for (const child of children.reverse()) {
      child.signal('SIGTERM');
      await child.end(3000);
    }
  }
}

export const batch: Section = async ({ quick }) => {
  const runs = quick ? 2 : 10;
  const length = quick ? '1h' : '48h';
  const ways = new Map([['This machine, --jobs', onThisMachine]]);
  if (spawnSync('redis-server', ['--version']).status === 0) ways.set('Redis and workers', onQueue);
  else console.log('Skipped the queue, which needs redis-server.\n');
  const tables = new Set<string>();
  const rows: string[][] = [];
  for (const [name, using] of ways) {
    const one = await using(1, (flags) => timeBatch(runs, [...flags, '--until', length]));
    const two = await using(2, (flags) => timeBatch(runs, [...flags, '--until', length]));
    const empty = await using(1, (flags) => timeBatch(2 * runs, [...flags, '--until', '0s']));
    checkMeanStay(one.table);
    tables.add(one.table).add(two.table);
    const overhead = figure((empty.seconds / (2 * runs)) * 1000);
    rows.push([
      name,
      figure(one.seconds),
      figure(two.seconds),
      ...against(one.seconds / two.seconds, 'at least', 1.6),
      overhead,
    ]);
  }
  if (tables.size > 1) throw new Error('the batches gave different tables.');
  printTable(
    [`${runs} runs of ${length}`, 'One worker, s', 'Two', 'Ratio', 'Target', 'A run with nothing to do, ms'],
    rows,
  );
};
