import { setTimeout as sleep } from 'node:timers/promises';
import PQueue from 'p-queue';
import { classic, linesOf, QUEUE, TestServer, unzip } from '../../tests/testing/server.js';
import { against, figure, median, printTable, type Section } from '../section.js';

/** How much the server's memory may grow from the first fifth of the runs to the last, and still count as level. */
const LEVEL = 1.1;
/** A status request is quick if it takes at most this share of the time of one small run on an idle server. */
const QUICK = 0.25;

/** Uploads, runs, checks and deletes a queue whose one job has this value. */
async function submit(server: TestServer, value: number): Promise<void> {
  const files = { 'q.ma': QUEUE, 'q.ev': `00:00:01:000 in ${value}` };
  const framework = await server.create(`run${value}`, classic(Object.keys(files)), files);
  await server.ok('PUT', `${framework}/simulation`);
  await server.ok('GET', `${framework}/simulation/events`);
  const out = linesOf(unzip((await server.ok('GET', `${framework}/results`)).bytes)['results/SimOut.out']).join();
  if (out !== `00:00:03:000:0 out ${value}.00000`) throw new Error(`run ${value} gave "${out}".`);
  await server.ok('DELETE', framework);
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** The milliseconds of each status request that is made until `work` ends, in ascending order. */
async function statusTimes(server: TestServer, framework: string, work: Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  const ended = work.then(() => true);
  while (!(await Promise.race([ended, sleep(20)]))) times.push(await timed(() => server.statusOf(framework)));
  return times.sort((a, b) => a - b);
}

async function atOnce(server: TestServer, runs: number): Promise<void> {
  const framework = await server.create('watched', classic(['q.ma']));
  const alone: number[] = [];
  for (let value = 0; value < 3; value++) alone.push(await timed(() => submit(server, value)));
  const idle = await statusTimes(server, framework, sleep(2000));
  const all = timed(() => Promise.all(Array.from({ length: runs }, (_, value) => submit(server, value))));
  const busy = await statusTimes(server, framework, all);
  const row = (name: string, times: number[]): string[] => {
    const slow = times[Math.floor(times.length * 0.99)];
    return [name, figure(median(times)), figure(slow), ...against(slow / median(alone), 'at most', QUICK)];
  };
  printTable(
    ['Status requests', 'Median ms', '99th percentile', 'Of one run alone', 'Target'],
    [row('idle', idle), row(`during ${runs} runs`, busy)],
  );
  console.log(
    `One run alone took ${figure(median(alone))} ms. All ${runs} were right, in ${figure((await all) / 1000)} s.\n`,
  );
}

async function overMany(server: TestServer, runs: number): Promise<void> {
  const METRICS = { 'Resident MiB': 'process_resident_memory_bytes', 'Heap MiB': 'nodejs_heap_size_used_bytes' };
  const readings: string[] = [];
  const step = async (value: number): Promise<void> => {
    await submit(server, value);
    readings.push((await server.ok('GET', '/metrics')).text);
  };
  await new PQueue({ concurrency: 4 }).addAll(Array.from({ length: runs }, (_, value) => () => step(value)));
  printTable(
    ['The server', `Median of the first ${runs / 5} runs`, `Of the last ${runs / 5}`, 'Ratio', 'Target'],
    Object.entries(METRICS).map(([name, metric]) => {
      const values = readings.map((text) => Number(new RegExp(`^${metric} (\\d+)`, 'm').exec(text)?.[1]) / 2 ** 20);
      const [early, late] = [values.slice(0, runs / 5), values.slice(-runs / 5)].map(median);
      return [name, figure(early), figure(late), ...against(late / early, 'at most', LEVEL)];
    }),
  );
}

export const server: Section = async ({ quick }) => {
  const started = await new TestServer().start();
  try {
    await atOnce(started, quick ? 10 : 100);
    await overMany(started, quick ? 20 : 1000);
  } finally {
    await started.close();
  }
};
