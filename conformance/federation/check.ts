import { createHash } from 'node:crypto';
import { Run } from '../../gateway/run/run.js';
import type { RunEvent } from '../../gateway/time/time-manager.js';
import type { Domain } from '../../schemas/domain.js';
import { SELF } from '../agreed-names.js';
import type { Check } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { showSorted } from '../checks/notation.js';
import { asFailure, difference, Failure, NotOffered, Silence } from '../failure.js';
import type { RecordedMessage } from '../report/result.js';
import { describe, type Network, type NetworkKind, randomNetwork, smallerThan, TICK } from './network.js';
import { participantsFor } from './peers.js';
import { runSequentially, type SequentialResult } from './sequential.js';

const FEWEST_BAGS = 10;
const FEWEST_TIES = 3;
const MOST_SHRINKING_RUNS = 60;

interface FailingNetwork {
  network: Network;
  failure: Failure;
  messages: RecordedMessage[];
}

/** The network for a seed: the first of its stream that ends, and that keeps the subject busy with ties. */
export function networkFor(family: NetworkKind, seed: number): Network {
  let draws = 0;
  const random = (): number => createHash('sha256').update(`${seed}/${draws++}`).digest().readUInt32BE() / 2 ** 32;
  for (;;) {
    const network = randomNetwork(family, random);
    const sequential = runSequentially(network);
    if (sequential && sequential.bags >= FEWEST_BAGS && sequential.ties >= FEWEST_TIES) return network;
  }
}

/** Runs the network with the real time manager. Resolves to the events that crossed its links. */
async function federate(context: CaseContext, { profile }: NetworkKind, network: Network): Promise<RunEvent[]> {
  const links = network.wires.map(({ from, fromPort, to, toPort, delay }) => ({
    from: { uri: from, port: fromPort },
    to: { uri: to, port: toPort },
    delay: BigInt(delay) * TICK,
  }));
  const end = BigInt(network.end) * TICK;
  const told = links.map(({ from, to }) => ({ from, to }));
  const started = await context.start({ model: network.model, links: told, end, isExact: profile === 'exact' });
  // The run words an error for a modeller. The engine's author gets it as it was.
  let fault: unknown;
  const nothing = async (): Promise<void> => {};
  const domain: Domain = {
    configure: nothing,
    reconfigure: nothing,
    start: async () => started.offer,
    request: (request) =>
      started.domain.request(request).catch((error) => {
        fault ??= error;
        throw error;
      }),
    isAlive: async () => true,
    stop: nothing,
    abort: nothing,
  };
  const events: RunEvent[] = [];
  const settings = {
    timeout: Infinity,
    restarts: 0,
    signal: context.suite.signal,
    onEvent: (event: RunEvent) => events.push(event),
  };
  const run = new Run({ links, end, profile, maxSteps: 100 }, settings);
  const { error } = await run.execute([{ uri: SELF, domain }, ...participantsFor(network.peers)]);
  context.suite.signal?.throwIfAborted();
  if (error) throw fault ?? new Failure('a run that ends normally', error.message);
  return events.filter(({ to }) => to !== undefined);
}

/** The first tick at which the two differ cuts the network short. */
function compare(network: Network, { deliveries }: SequentialResult, events: RunEvent[], hasSteps: boolean) {
  const expected = deliveries.map(({ tick, step, wire, value }) => {
    return {
      time: BigInt(tick) * TICK,
      step: hasSteps ? step : 0,
      port: `${wire.from}->${wire.to}.${wire.toPort}`,
      value,
    };
  });
  const actual = events.map(({ time, step, from, to, toPort, value }) => {
    return { time, step: hasSteps ? step : 0, port: `${from}->${to}.${toPort}`, value };
  });
  if (!difference(showSorted(expected), showSorted(actual))) return undefined;
  for (let end = 0; ; end++) {
    const upTo = (list: typeof actual): string[] => showSorted(list.filter(({ time }) => time <= BigInt(end) * TICK));
    const failure = difference(upTo(expected), upTo(actual));
    if (failure) return { network: { ...network, end }, failure };
  }
}

async function examine(
  context: CaseContext,
  family: NetworkKind,
  network: Network,
): Promise<FailingNetwork | undefined> {
  const sequential = runSequentially(network);
  if (!sequential) return undefined;
  await context.close();
  context.messages = [];
  try {
    const events = await federate(context, family, network);
    const found = compare(network, sequential, events, family.profile === 'exact');
    return found && { ...found, messages: context.messages };
  } catch (error) {
    if (error instanceof NotOffered || error instanceof Silence || context.suite.signal?.aborted) throw error;
    return { network, failure: asFailure(error), messages: context.messages };
  }
}

/** Takes away peers and wires for as long as the network still fails, within one timeout. */
async function shrink(context: CaseContext, family: NetworkKind, first: FailingNetwork): Promise<FailingNetwork> {
  const deadline = performance.now() + context.suite.timeout;
  let best = first;
  let untried = smallerThan(best.network);
  for (let runs = 0; untried.length > 0 && runs < MOST_SHRINKING_RUNS && performance.now() < deadline; runs++) {
    const found = await examine(context, family, untried.shift() as Network);
    if (!found) continue;
    best = found;
    untried = smallerThan(best.network);
  }
  // Once more, so that the messages end where the network now does.
  return (await examine(context, family, best.network)) ?? best;
}

/** Couples the subject with our engines in random networks, and expects the sequential result of each. */
export const networks =
  (family: NetworkKind): Check =>
  async (context) => {
    const { seed: firstSeed, networks: count } = context.suite;
    for (let seed = firstSeed; seed < firstSeed + count; seed++) {
      const whole = networkFor(family, seed);
      const found = await examine(context, family, whole);
      if (!found) continue;
      const { network, failure, messages } = await shrink(context, family, found);
      context.messages = messages;
      const heading = `With --seed ${seed}, shrunk from ${whole.wires.length} links to ${network.wires.length}:`;
      const detail = [failure.notes.detail ?? [], heading, describe(network).map((line) => `  ${line}`)]
        .flat()
        .join('\n');
      throw new Failure(failure.expected, failure.actual, { ...failure.notes, detail });
    }
  };
