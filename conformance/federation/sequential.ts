// The result that a network must give: the textbook Parallel DEVS loop, which shares no code with the engines.
import { SELF } from '../agreed-names.js';
import type { Network, NetworkLink } from './network.js';

const MOST_STEPS = 12;
const MOST_DELIVERIES = 1500;

type Bag = readonly { port: string; value: string }[];

/** An atomic, in ticks. */
interface Atomic {
  advance(): number;
  output(): Bag;
  internal(): void;
  external(elapsed: number, bag: Bag): void;
}

function mixer(first: number): Atomic {
  let n = first;
  return {
    advance: () => [1, 2, 1, 0, 3, 2, Infinity][n % 7],
    output: () => [['x'], ['y'], ['x', 'y']][n % 3].map((port) => ({ port, value: String(n) })),
    internal() {
      n = (3 * n + 1) % 97;
    },
    external(elapsed, bag) {
      n = bag.reduce((sum, { port, value }) => sum + Number(value) * (port === 'a' ? 1 : 2), 5 * n + elapsed) % 97;
    },
  };
}

function echo(): Atomic {
  const held: string[] = [];
  return {
    advance: () => (held.length > 0 ? 0 : Infinity),
    output: () => held.map((value) => ({ port: 'out', value })),
    internal: () => void held.splice(0),
    external: (_, bag) => void held.push(...bag.map(({ value }) => value)),
  };
}

export interface Delivery {
  tick: number;
  step: number;
  wire: NetworkLink;
  value: string;
}

export interface SequentialResult {
  deliveries: Delivery[];
  /** How often the subject had input, and how often that met an event of its own or came as several values. */
  bags: number;
  ties: number;
}

/** Nothing, if the network loops without delay or floods. */
export function runSequentially({ model, peers, wires, end }: Network): SequentialResult | undefined {
  const nodes = [
    { name: SELF, atomic: model === 'echo' ? echo() : mixer(1) },
    ...peers.map(({ name, n }) => ({ name, atomic: mixer(n) })),
  ].map((node) => ({ ...node, last: 0, next: node.atomic.advance() }));
  const result: SequentialResult = { deliveries: [], bags: 0, ties: 0 };
  let travelling: Omit<Delivery, 'step'>[] = [];
  for (let previous = -1, step = 0; ; ) {
    const tick = Math.min(...nodes.map(({ next }) => next), ...travelling.map((event) => event.tick));
    if (tick > end) return result;
    step = tick === previous ? step + 1 : 0;
    previous = tick;
    if (step > MOST_STEPS || result.deliveries.length + travelling.length > MOST_DELIVERIES) return undefined;

    for (const { name, atomic } of nodes.filter(({ next }) => next === tick)) {
      for (const { port, value } of atomic.output()) {
        const leaving = wires.filter(({ from, fromPort }) => from === name && fromPort === port);
        travelling.push(...leaving.map((wire) => ({ tick: tick + wire.delay, wire, value })));
      }
    }
    const arriving = travelling.filter((event) => event.tick === tick);
    travelling = travelling.filter((event) => event.tick > tick);
    result.deliveries.push(...arriving.map((event) => ({ ...event, step })));

    for (const node of nodes) {
      const bag = arriving.filter(({ wire }) => wire.to === node.name).map((e) => ({ ...e, port: e.wire.toPort }));
      const isDue = node.next === tick;
      if (!isDue && bag.length === 0) continue;
      if (isDue) node.atomic.internal();
      if (bag.length > 0) node.atomic.external(isDue ? 0 : tick - node.last, bag);
      if (node.name === SELF && bag.length > 0) {
        result.bags++;
        if (isDue || (model === 'echo' && bag.length > 1)) result.ties++;
      }
      node.last = tick;
      node.next = tick + node.atomic.advance();
    }
  }
}
