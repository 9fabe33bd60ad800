import { setTimeout as sleep } from 'node:timers/promises';
import PQueue from 'p-queue';
import { classic, linesOf, QUEUE, TestServer, unzip } from '../../tests/testing/server.js';
import { secondsOf } from '../programs.js';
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
  const { bytes } = await server.ok('GET', `${framework}/results`);
  const out = linesOf(unzip(bytes)['results/SimOut.out']).join();
  if (out !== `00:00:03:000:0 out ${value}.00000`) throw new Error(`run ${value} gave "${out}".`);
  await server.ok('DELETE', framework);
}

const millisecondsOf = async (work: () => Promise<unknown>): Promise<number> => 1000 * (await secondsOf(work));

/** The milliseconds of each status request that is made until `work` ends, in ascending order. */
async function statusTimes(server: TestServer, framework: string, work: Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  const ended = work.then(() => true);
  while (!(await Promise.race([ended, sleep(20)]))) {
    times.push(await millisecondsOf(() => server.statusOf(framework)));
  }
  return times.sort((a, b) => a - b);
}

async function atOnce(server: TestServer, runs: number): Promise<void> {
  const framework = await server.create('watched', classic(['q.ma']));
  const alone: number[] = [];
  for (let value = 0; value < 3; value++) alone.push(await millisecondsOf(() => submit(server, value)));
  const idle = await statusTimes(server, framework, sleep(2000));
  const all = millisecondsOf(() => Promise.all(Array.from({ length: runs }, (_, value) => submit(server, value))));
  const busy = await statusTimes(server, framework, all);
  const row = (name: string, times: number[]): string[] => {
    const slow = times[Math.floor(times.length * 0.99)];
    return [name, figure(median(times)), figure(slow), ...against(slow / median(alone), 'at most', QUICK)];
  };
  printTable(
    ['Status requests', 'Median ms', '99th percentile', 'Of one run alone', 'Target'],
    [row('idle', idle), row(`during ${runs} runs`, busy)],
  );
  printTable(
    ['Runs', 'Seconds'],
    [
      ['one alone', figure(median(alone) / 1000)],
      [`${runs} at once`, figure((await all) / 1000)],
    ],
  );
}

function mebibytesIn(metrics: string, name: string): number {
  const match = new RegExp(`^${name} (\\d+)`, 'm').exec(metrics);
  if (!match) throw new Error(`/metrics has no ${name}.`);
  return Number(match[1]) / 2 ** 20;
}

async function overMany(server: TestServer, runs: number): Promise<void> {
  const readings: string[] = [];
  const step = async (value: number): Promise<void> => {
    await submit(server, value);
    readings.push((await server.ok('GET', '/metrics')).text);
  };
  await new PQueue({ concurrency: 4 }).addAll(Array.from({ length: runs }, (_, value) => () => step(value)));
  const fifth = runs / 5;
  const row = (name: string, metric: string): string[] => {
    const values = readings.map((metrics) => mebibytesIn(metrics, metric));
    const early = median(values.slice(0, fifth));
    const late = median(values.slice(-fifth));
    return [name, figure(early), figure(late), ...against(late / early, 'at most', LEVEL)];
  };
  printTable(
    ['The server', `Median of the first ${fifth} runs`, `Of the last ${fifth}`, 'Ratio', 'Target'],
    [row('Resident MiB', 'process_resident_memory_bytes'), row('Heap MiB', 'nodejs_heap_size_used_bytes')],
  );
}

async function withServer(work: (server: TestServer) => Promise<void>): Promise<void> {
  const started = await new TestServer().start();
  try {
    await work(started);
  } finally {
    await started.close();
  }
}

export const server: Section = ({ quick }) => withServer((started) => atOnce(started, quick ? 10 : 100));

export const serverMemory: Section = ({ quick }) => withServer((started) => overMany(started, quick ? 20 : 1000));
