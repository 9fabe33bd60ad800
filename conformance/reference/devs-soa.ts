// The reference models in the DEVS/SOA-style engine.
import { type Atomic, atomic, type Bag, type Component, coupled } from '../../domains/devs-soa-wrapper/index.js';

const PULSE_ADVANCES = [0, 0.1, 0.2, 0, 0.7];

const pulse = atomic({
  outputs: ['out'],
  state: { sent: 0 },
  timeAdvance: ({ sent }) => PULSE_ADVANCES[sent] ?? Infinity,
  output: ({ sent }) => ({ out: sent + 1 }),
  internal: ({ sent }) => ({ sent: sent + 1 }),
});

const timer = atomic({
  inputs: ['in'],
  outputs: ['out'],
  state: { text: 'never' },
  timeAdvance: ({ text }) => (text === 'never' ? Infinity : Number(text)),
  output: ({ text }) => ({ out: text }),
  internal: () => ({ text: 'never' }),
  external: (_state, _elapsed, bag) => ({ text: bag.in[0] }),
});

const echo = atomic({
  inputs: ['in'],
  outputs: ['out'],
  state: { held: [] as string[] },
  timeAdvance: ({ held }) => (held.length > 0 ? 0 : Infinity),
  output: ({ held }) => ({ out: held }),
  internal: () => ({ held: [] }),
  external: ({ held }, _elapsed, bag) => ({ held: [...held, ...bag.in] }),
});

const contents = ({ a, b }: Bag<'a' | 'b'>): string => `a=${a.toSorted()} b=${b.toSorted()}`;

const witness = atomic({
  inputs: ['a', 'b'],
  outputs: ['out'],
  state: { report: 'start' },
  timeAdvance: ({ report }) => (report ? 1 : Infinity),
  output: ({ report }) => ({ out: report }),
  internal: () => ({ report: '' }),
  external: (_state, elapsed, bag) => ({ report: `external ${Math.round(elapsed * 1000)} ${contents(bag)}` }),
  confluent: (_state, bag) => ({ report: `confluent ${contents(bag)}` }),
});

const inner = coupled({
  inputs: ['a', 'b'],
  outputs: ['out'],
  components: { witness },
  couplings: [
    ['a', 'witness.a'],
    ['b', 'witness.b'],
    ['witness.out', 'out'],
  ],
});

const nested = coupled({
  inputs: ['in'],
  outputs: ['out', 'copy'],
  components: { echo, inner },
  couplings: [
    ['in', 'echo.in'],
    ['in', 'inner.a'],
    ['echo.out', 'inner.b'],
    ['echo.out', 'copy'],
    ['inner.out', 'out'],
  ],
});

/** Sends `value` after the last of these time advances. */
const alarm = (value: string, ...advances: number[]): Atomic =>
  atomic({
    outputs: ['out'],
    state: { fired: 0 },
    timeAdvance: ({ fired }) => advances[fired] ?? Infinity,
    output: ({ fired }) => ({ out: fired === advances.length - 1 ? value : [] }),
    internal: ({ fired }) => ({ fired: fired + 1 }),
  });

const meeting = coupled({
  inputs: ['a', 'in'],
  outputs: ['out'],
  components: { twice: alarm('x', 0.1, 0.2), once: alarm('y', 0.3), timer, witness },
  couplings: [
    ['a', 'witness.a'],
    ['in', 'timer.in'],
    ['timer.out', 'witness.b'],
    ['twice.out', 'witness.a'],
    ['once.out', 'witness.b'],
    ['witness.out', 'out'],
  ],
});

const sum = (values: readonly string[]): number => values.reduce((total, value) => total + Number(value), 0);

export const mixerFrom = (first: number): Atomic =>
  atomic({
    inputs: ['a', 'b'],
    outputs: ['x', 'y'],
    state: { n: first },
    timeAdvance: ({ n }) => [0.1, 0.2, 0.1, 0, 0.3, 0.2, Infinity][n % 7],
    output: ({ n }) => ({ x: n % 3 === 1 ? [] : n, y: n % 3 === 0 ? [] : n }),
    internal: ({ n }) => ({ n: (3 * n + 1) % 97 }),
    external: ({ n }, elapsed, { a, b }) => ({ n: (5 * n + Math.round(elapsed * 10) + sum(a) + 2 * sum(b)) % 97 }),
  });

const MODELS = new Map<string, Component>(
  Object.entries({ pulse, timer, echo, witness, nested, mixer: mixerFrom(1), meeting }),
);

export default function referenceModel({ model = 'mixer' }: Readonly<Record<string, string>>): Component {
  const component = MODELS.get(model);
  if (!component) throw new Error(`no such model: ${model}`);
  return component;
}
