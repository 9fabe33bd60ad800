// Random networks that depend on what an engine could decide for itself: random streams, rounding, the order within a
// bag, the types of values and the end. Their sequential simulator uses none of our code.
import { nanosecondsOf, Particular, textOf } from './particular-atomic.js';

const HALF_SECOND = 500_000_000;
/** These are told the end. Each is a whole domain, and has no stream of its own. */
export const isBare = (engine) => engine === 'library' || engine === 'pipe';

/** One model or two. The atomics of both have the same names, so only the scope keeps their streams apart. */
export function randomParticulars(random, engines, size = 3 + random.below(8)) {
  const scopes = random.pick([['east'], ['east', 'west']]);
  const atomics = Array.from({ length: size }, (_, index) => {
    const engine = random.pick(engines);
    const place = Math.floor(index / scopes.length);
    const path = place % 3 === 1 ? [`g${place}`, `m${place}`] : [`m${place}`];
    const draws = !isBare(engine) && random.chance(0.7);
    return { index, engine, scope: scopes[index % scopes.length], path, draws, hash: random.below(1_000_003) };
  });
  const couplings = new Map();
  for (let count = size + random.below(3 * size); count > 0; count--) {
    const [from, fromPort] = [random.below(size), random.pick(['a', 'b'])];
    const [to, toPort] = [random.below(size), random.pick(['x', 'x', 'y'])];
    const delay = random.chance(0.15) ? HALF_SECOND : 0;
    couplings.set([from, fromPort, to, toPort].join(), { from, fromPort, to, toPort, delay });
  }
  const end = (6 + random.below(10)) * HALF_SECOND;
  return { atomics, couplings: [...couplings.values()], end, seed: random.below(2 ** 31) };
}

/** How Python prints the value, if it has arrived whole. */
function printedWhole(value) {
  if (typeof value === 'number') return `whole ${value}`;
  const { route, marks } = value.label;
  return `whole Parcel(number=${value.number}, label=Label(route=(${route.join(', ')}), marks={${marks.join(', ')}}))`;
}

/** The textbook loop, in nanoseconds. A bag is in the order of the couplings. `streams` has a function for each atomic. */
export function runParticulars({ atomics, couplings, end }, streams) {
  const logs = atomics.map(() => []);
  const machines = atomics.map((atomic, index) => {
    const told = isBare(atomic.engine) ? end : 0;
    return new Particular(atomic, { draw: streams[index], log: (entry) => logs[index].push(entry), end: told });
  });
  const last = atomics.map(() => 0);
  const nextOf = (index) => last[index] + nanosecondsOf(machines[index].advance);
  const deliveries = [];
  let pending = [];
  let mustWarn = false;
  for (let previous = -1, step = 0; ; ) {
    mustWarn ||= atomics.some(({ engine, draws }, i) => !isBare(engine) && !draws && machines[i].advance === 1 / 3);
    const now = Math.min(...atomics.map(({ index }) => nextOf(index)), ...pending.map(({ time }) => time));
    if (now > end) break;
    step = now === previous ? step + 1 : 0;
    previous = now;
    for (const coupling of couplings.filter(({ from }) => nextOf(from) === now)) {
      const values = machines[coupling.from].output()[coupling.fromPort];
      pending.push(...values.map((value) => ({ time: now + coupling.delay, coupling, value })));
    }
    const arriving = couplings.flatMap((one) =>
      pending.filter(({ time, coupling }) => time === now && coupling === one),
    );
    pending = pending.filter(({ time }) => time > now);
    deliveries.push(...arriving.map((event) => ({ ...event, step })));
    for (const { index, engine } of atomics) {
      const bag = arriving
        .filter(({ coupling }) => coupling.to === index)
        .map(({ coupling, value }) => {
          const isWhole = engine === 'xdevs' && atomics[coupling.from].engine === 'xdevs';
          return { port: coupling.toPort, value: isWhole ? printedWhole(value) : textOf(value) };
        });
      if (nextOf(index) !== now && bag.length === 0) continue;
      machines[index].transition(nextOf(index) === now ? undefined : now - last[index], bag);
      last[index] = now;
    }
  }
  for (const { index, engine } of atomics) if (isBare(engine)) logs[index].push(`stop at ${end}`);
  return { logs, deliveries, mustWarn };
}
