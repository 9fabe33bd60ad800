// The workloads, and the events that each must deliver. A step is one simulated second, which every link takes.

const MODULUS = 1_000_003;

/** When values reach a relay, it sends their sum plus its increment to all its targets at once. */
export interface Relay {
  name: string;
  increment: number;
  /** Besides answering, it may send its increment plus the step's number: at the first step, or at every one. */
  sends: 'answers' | 'first' | 'always';
  targets: string[];
}

type RelayWiring = Omit<Relay, 'increment'>;

export interface Workload {
  name: string;
  relays: Relay[];
  /** The share of the steps that pass before the clock starts. Where a source can run ahead, it must be 0. */
  warmUp: number;
  /** Every link multiplies and then adds. Only the gateway takes such a workload. */
  scale?: { factor: number; offset: number };
}

export interface Delivery {
  step: number;
  from: string;
  to: string;
  value: string;
}

/** A relay's increment is its place in the list, counted from 1. */
function workload(name: string, warmUp: number, unnumbered: RelayWiring[]): Workload {
  const relays = unnumbered.map((relay, index) => ({ ...relay, increment: index + 1 }));
  return { name, warmUp, relays };
}

const names = (prefix: string, count: number): string[] => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

export const PING_PONG = workload('ping-pong', 0.5, [
  { name: 'ping', sends: 'first', targets: ['pong'] },
  { name: 'pong', sends: 'answers', targets: ['ping'] },
]);

const LEAVES = names('leaf', 8);
export const HUB = workload('hub with 8 leaves', 0.5, [
  { name: 'hub', sends: 'first', targets: LEAVES },
  ...LEAVES.map((leaf): RelayWiring => ({ name: leaf, sends: 'answers', targets: ['hub'] })),
]);

export const CHAIN = workload('chain of 4', 0, [
  { name: 'source', sends: 'always', targets: ['second'] },
  { name: 'second', sends: 'answers', targets: ['third'] },
  { name: 'third', sends: 'answers', targets: ['sink'] },
  { name: 'sink', sends: 'answers', targets: [] },
]);

/** `tokens` values go round a ring. Each idle relay has a link into the ring, and never uses it. */
export function ring(size: number, tokens: number, idle = 0): Workload {
  const members = names('member', size);
  const busy = members.map(
    (name, i): RelayWiring => ({
      name,
      sends: i < tokens ? 'first' : 'answers',
      targets: [members[(i + 1) % size]],
    }),
  );
  const silent = names('idle', idle).map(
    (name, i): RelayWiring => ({
      name,
      sends: 'answers',
      targets: [members[i % size]],
    }),
  );
  return workload(`ring of ${size}`, 0.25, [...busy, ...silent]);
}

/** The deliveries of each step from 1 to `steps`, worked out from the definition alone. */
export function* expectedSteps(
  { relays, scale = { factor: 1, offset: 0 } }: Workload,
  steps: number,
): Generator<Delivery[]> {
  const byName = new Map(relays.map((relay) => [relay.name, relay]));
  const sources = relays.filter(({ sends }) => sends === 'always');
  let totals = new Map(relays.filter(({ sends }) => sends === 'first').map(({ name }) => [name, 0]));
  for (let step = 1; step <= steps; step++) {
    for (const { name } of sources) totals.set(name, step - 1);
    const deliveries: Delivery[] = [];
    const next = new Map<string, number>();
    for (const [from, total] of totals) {
      const { increment, targets } = byName.get(from) as Relay;
      const value = scale.factor * ((total + increment) % MODULUS) + scale.offset;
      for (const to of targets) {
        deliveries.push({ step, from, to, value: String(value) });
        next.set(to, (next.get(to) ?? 0) + value);
      }
    }
    totals = next;
    yield deliveries;
  }
}

const describe = ({ step, from, to, value }: Delivery): string => `${value} from ${from} to ${to} at step ${step}`;

/** Throws unless `delivered`, in order of steps, is just what the workload defines. Within a step any order will do. */
export function checkDeliveries(who: string, work: Workload, steps: number, delivered: Iterable<Delivery>): void {
  const fail = (what: string): never => {
    throw new Error(`${who} ran "${work.name}" wrongly: it ${what}.`);
  };
  const iterator = delivered[Symbol.iterator]();
  for (const due of expectedSteps(work, steps)) {
    const missing = new Set(due.map(describe));
    while (missing.size > 0) {
      const { done, value } = iterator.next();
      if (done || value.step > due[0].step) fail(`did not deliver ${[...missing][0]}`);
      if (!missing.delete(describe(value))) fail(`delivered ${describe(value)}, which was not due`);
    }
  }
  const extra = iterator.next();
  if (!extra.done) fail(`delivered ${describe(extra.value)}, which was not due`);
}
