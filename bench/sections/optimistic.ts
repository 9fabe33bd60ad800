import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Summary } from 'rise-gateway';
import { toModel } from 'rise-gateway/devs-soa';
import { formatTime, fromSeconds } from '../../schemas/time.js';
import { devsModel, domainXml, runGateway } from '../contestants/gateway.js';
import { busy, churn } from '../models/running-ahead.js';
import { inScratchFolder, secondsOf } from '../programs.js';
import { against, type BenchOptions, figure, printTable, repetitionsOf, type Section, sized } from '../section.js';
import { withSlowServer } from '../slow-server.js';

const NAMES = ['A', 'B'];
/** Simulated seconds, in which each domain of the loop has about as many events. */
const LOOP_LENGTH = 4200;

/** Two domains that feed each other. */
interface Loop {
  name: string;
  /** An export of models/running-ahead.ts, unless the domains are already up at `addressOf`. */
  model?: string;
  addressOf?(name: string): string;
  paramsOf?(name: string): Record<string, string>;
  seconds: number;
  /** Of both links, in seconds. */
  delay?: number;
  /** How many times as fast Type="O" should be. */
  target?: number;
}

interface Comparison {
  loop: Loop;
  /** Each is the run of median length. */
  conservative: Summary;
  optimistic: Summary;
}

function runLoop(loop: Loop, type: 'C' | 'O'): Promise<{ summary: Summary; events: string }> {
  const { model, paramsOf, seconds, delay, addressOf = (name: string): string => name } = loop;
  const attribute = delay ? ` Delay="${formatTime(fromSeconds(delay))}"` : '';
  const end = (port: string, name: string): string => `<Port>${port}</Port><URI>${addressOf(name)}</URI>`;
  const link = (from: string, to: string): string =>
    `<Link${attribute}><From>${end('out', from)}</From><TO>${end('in', to)}</TO></Link>`;
  const domainOf = (name: string): string =>
    domainXml(name, devsModel(`running-ahead.ts:${model}`), paramsOf?.(name) ?? {});
  return inScratchFolder(async (folder) => {
    const { summary } = await runGateway(folder, {
      domains: model ? NAMES.map(domainOf) : [],
      links: [link('A', 'B'), link('B', 'A')],
      steps: seconds,
      type,
      options: { report: false },
      marks: [],
    });
    return { summary, events: readFileSync(path.join(folder, 'events.csv'), 'utf8') };
  });
}

async function compare(loop: Loop, repetitions: number): Promise<Comparison> {
  const summaries: Record<'C' | 'O', Summary[]> = { C: [], O: [] };
  for (let repetition = 0; repetition < repetitions; repetition++) {
    const [conservative, optimistic] = [await runLoop(loop, 'C'), await runLoop(loop, 'O')];
    if (optimistic.events !== conservative.events) throw new Error(`${loop.name} gave other events under Type="O".`);
    summaries.C.push(conservative.summary);
    summaries.O.push(optimistic.summary);
  }
  const middle = (runs: Summary[]): Summary => runs.sort((a, b) => a.seconds - b.seconds)[runs.length >> 1];
  return { loop, conservative: middle(summaries.C), optimistic: middle(summaries.O) };
}

function rowOf({ loop: { name, target }, conservative, optimistic }: Comparison): string[] {
  const { committed = 0, undone = 0 } = optimistic.ahead ?? {};
  const counts = [conservative.events, conservative.requests, optimistic.requests, committed, undone];
  const ratio = conservative.seconds / optimistic.seconds;
  return [
    name,
    ...counts.map((count) => count.toLocaleString('en-US')),
    figure(conservative.seconds),
    figure(optimistic.seconds),
    ...(target ? against(ratio, 'at least', target) : [figure(ratio), '']),
  ];
}

/** The rounds of `churn` that take half a millisecond here. */
async function roundsOfSlowEvent(): Promise<string> {
  const rounds = 2_000_000;
  const trials: number[] = [];
  for (let trial = 0; trial < 20; trial++) trials.push(await secondsOf(() => churn(trial, rounds)));
  return String(Math.round((rounds * 0.0005) / Math.min(...trials)));
}

function loopsOf(slow: string, options: BenchOptions): Loop[] {
  const loop = { model: 'busy', seconds: sized(LOOP_LENGTH, options) };
  const pingPong = (name: string, ticks: boolean): Loop => ({
    name,
    model: 'player',
    paramsOf: (one) => ({ serves: String(one === 'A'), ticks: String(ticks) }),
    seconds: sized(40_000, options),
    target: 0.834,
  });
  const phold = (lookahead: number, rounds: string): Loop => ({
    name: `PHOLD, ${lookahead ? `lookahead ${lookahead}` : 'no lookahead'}${rounds === slow ? ', 0.5 ms an event' : ''}`,
    model: 'phold',
    paramsOf: () => ({ rounds, remote: '0.05', lookahead: String(lookahead) }),
    seconds: sized(rounds === slow ? 200 : 2000, options),
    delay: lookahead,
  });
  return [
    { ...loop, name: 'Loop, 1 event in 200 crosses', paramsOf: () => ({ rounds: '1' }) },
    { ...loop, name: 'Loop, 0.5 ms an event', paramsOf: () => ({ rounds: slow }), target: 1.5 },
    pingPong('Ping-pong', false),
    pingPong('Ping-pong with timeouts', true),
    ...['1', slow].flatMap((rounds) => [phold(0, rounds), phold(0.1, rounds)]),
  ];
}

export const optimistic: Section = async (options) => {
  const comparisons: Comparison[] = [];
  for (const loop of loopsOf(await roundsOfSlowEvent(), options)) {
    comparisons.push(await compare(loop, repetitionsOf(options)));
  }
  const models = Object.fromEntries(NAMES.map((name) => [name, toModel(busy({ rounds: '1' }))]));
  // Under Type="C" the whole length would take two minutes.
  const distant = { name: 'Loop, 20 ms of latency', seconds: sized(LOOP_LENGTH / 2, options), target: 10 };
  comparisons.splice(2, 0, await withSlowServer(models, (addressOf) => compare({ ...distant, addressOf }, 1)));

  const requests = ['Requests, C', 'Requests, O'];
  const steps = ['Steps ahead, committed', 'Undone'];
  printTable(
    ['Workload', 'Crossings', ...requests, ...steps, 'Seconds, C', 'Seconds, O', 'Times as fast', 'Target'],
    comparisons.map(rowOf),
  );
  const [{ conservative, optimistic: ahead }] = comparisons;
  const [ratio, verdict] = against(conservative.requests / ahead.requests, 'at least', 20);
  console.error(`(target for the loop's ${ratio} times fewer requests, ${verdict})`);
};
