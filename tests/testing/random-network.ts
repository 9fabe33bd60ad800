// Random networks of atomics that are full of ties, and a sequential simulator for them that uses none of our code.

/** Time goes in milliseconds, which floats do not hold exactly. */
export const TICK = 1_000_000n;
export const INPUTS = ['x', 'y'];
export const OUTPUTS = ['a', 'b'];

export function randomSource(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    return mix(state, 1) / 2 ** 32;
  };
  const below = (n) => Math.floor(next() * n);
  return { below, chance: (p) => next() < p, pick: (list) => list[below(list.length)] };
}

function mix(a, b) {
  let h = Math.imul(a ^ (a >>> 16), 0x45d9f3b) + Math.imul(b, 0x27d4eb2f);
  h = Math.imul(h ^ (h >>> 15), 0x2c1b3c6d);
  return (h ^ (h >>> 13)) >>> 0;
}

/**
 * One atomic, in ticks. Its state is a hash of all that has happened to it, so any difference shows ever after.
 * A slow one never answers input in under two ticks, and so may promise that.
 */
export class Machine {
  log = [];
  last = 0;
  zeros = 0;

  constructor({ seed, isSlow, hasOwnConfluent }) {
    Object.assign(this, { hash: seed, isSlow, hasOwnConfluent });
    this.schedule(0);
  }

  schedule(now) {
    // A few zero advances at one time, and no more, so that every loop ends.
    const advance = (this.isSlow ? [2, 2, 3, 4, Infinity] : [0, 0, 1, 1, 2, 3, Infinity])[
      this.hash % (this.isSlow ? 5 : 7)
    ];
    this.zeros = now === this.last ? this.zeros + (advance === 0) : 0;
    this.next = now + (advance === 0 && this.zeros > 2 ? 1 : advance);
    this.last = now;
  }

  output() {
    const ports = [[], ['a'], ['a'], ['b'], ['a', 'b'], ['b', 'b']][(this.hash >>> 8) % 6];
    return ports.map((port, i) => ({ port, value: String((this.hash + i) % 1000) }));
  }

  // A bag has no order in Parallel DEVS.
  transition(kind, now, elapsed, bag) {
    const entry = `${kind} at ${now} after ${elapsed} with ${bag.map(({ port, value }) => port + value).sort()}`;
    this.log.push(entry);
    for (const character of entry) this.hash = mix(this.hash, character.charCodeAt(0));
    const keepsSchedule = kind === 'external' && !this.isSlow && this.hash % 3 === 0;
    if (!keepsSchedule) return this.schedule(now);
    if (now !== this.last) this.zeros = 0;
    this.last = now;
  }

  /** Whichever transition the time and the bag call for. */
  step(now, bag) {
    const elapsed = now - this.last;
    if (now !== this.next) this.transition('external', now, elapsed, bag);
    else if (bag.length > 0 && this.hasOwnConfluent) this.transition('confluent', now, elapsed, bag);
    else {
      this.transition('internal', now, elapsed, []);
      if (bag.length > 0) this.transition('external', now, 0, bag);
    }
  }
}

export function randomNetwork(random, { size = 2 + random.below(7), delays = true } = {}) {
  const slowShare = random.pick([0, 0.3, 1]);
  const atomics = Array.from({ length: size }, () => ({
    seed: random.below(2 ** 31),
    isSlow: random.chance(slowShare),
    hasOwnConfluent: random.chance(0.5),
  }));
  const isFeedForward = random.chance(0.2);
  const couplings = new Map();
  for (let count = 1 + random.below(3 * size); count > 0; count--) {
    const ends = [random.below(size), random.below(size)];
    const [from, to] = isFeedForward ? ends.sort((a, b) => a - b) : ends;
    const [fromPort, toPort] = [random.pick(OUTPUTS), random.pick(INPUTS)];
    const delay = delays && random.chance(0.25) ? 1 + random.below(3) : 0;
    couplings.set([from, fromPort, to, toPort].join(), { from, fromPort, to, toPort, delay });
  }
  return { atomics, couplings: [...couplings.values()], end: 5 + random.below(20) };
}

/**
 * The textbook loop: all who are due give output, all of it is delivered, and then everyone concerned moves.
 * An atomic may have a time at which it `leaves`, a coupling a time `since` which it exists, and `inserted` events come
 * from outside.
 */
export function runSequentially({ atomics, couplings, end, inserted = [] }) {
  const machines = atomics.map((atomic) => new Machine(atomic));
  const deliveries = [];
  let delayed = [...inserted];
  for (let previous = -1, step = 0; ; ) {
    for (const [index, { leaves }] of atomics.entries())
      if (machines[index].next >= leaves) machines[index].next = Infinity;
    const now = Math.min(...machines.map(({ next }) => next), ...delayed.map(({ time }) => time));
    if (now > end) return { logs: machines.map(({ log }) => log), deliveries };
    step = now === previous ? step + 1 : 0;
    previous = now;
    let arriving = delayed.filter(({ time }) => time === now);
    delayed = delayed.filter(({ time }) => time > now);
    machines.forEach((machine, index) => {
      for (const { port, value } of machine.next === now ? machine.output() : []) {
        for (const coupling of couplings.filter(({ from, fromPort }) => from === index && fromPort === port)) {
          if (now < coupling.since) continue;
          (coupling.delay ? delayed : arriving).push({ time: now + coupling.delay, coupling, value });
        }
      }
    });
    arriving = arriving.filter(({ coupling }) => now < (atomics[coupling.to].leaves ?? Infinity));
    deliveries.push(...arriving.map((event) => ({ ...event, step })));
    machines.forEach((machine, index) => {
      const bag = arriving.filter(({ coupling }) => coupling.to === index);
      const events = bag.map(({ coupling, value }) => ({ port: coupling.toPort, value }));
      if (machine.next === now || bag.length > 0) machine.step(now, events);
    });
  }
}
