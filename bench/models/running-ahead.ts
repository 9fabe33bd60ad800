// The models of the section on Type="O". None has a lookahead but what its links give it.
import { atomic } from 'rise-gateway/devs-soa';

type Params = Readonly<Record<string, string>>;
type Atomic = ReturnType<typeof atomic>;

/** Arithmetic whose result is used, so that it takes its time. */
export function churn(hash: number, rounds: number): number {
  let mixed = hash;
  for (let round = 0; round < rounds; round++) mixed = (Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) + round) | 0;
  return mixed;
}

/** An event about every second, of which one in 200 sends a hash of all that it has seen. */
export function busy(params: Params): Atomic {
  const rounds = Number(params.rounds);
  return atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: ({ random }) => ({ hash: 1, sigma: random(), sends: false }),
    timeAdvance: (state) => state.sigma,
    output: (state) => ({ out: state.sends ? [state.hash] : [] }),
    internal(state, { random }) {
      state.hash = churn(state.hash, rounds);
      state.sigma = 0.25 + 1.5 * random();
      state.sends = random() < 1 / 200;
    },
    external(state, elapsed, bag) {
      for (const value of bag.in) state.hash ^= Number(value);
      state.sigma = Math.max(0, state.sigma - elapsed);
    },
  });
}

/** Returns the ball after a second. With `ticks`, it has an event due while it waits, which the ball always cancels. */
export function player(params: Params): Atomic {
  const patience = params.ticks === 'true' ? 5 : Infinity;
  return atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: { hits: 0, hasBall: params.serves === 'true' },
    timeAdvance: (state) => (state.hasBall ? 1 : patience),
    output: (state) => ({ out: state.hasBall ? [state.hits + 1] : [] }),
    internal(state) {
      state.hasBall = false;
    },
    external(state, _elapsed, bag) {
      state.hits = Number(bag.in[0]);
      state.hasBall = true;
    },
  });
}

/**
 * One process of PHOLD, as HELICS has it: 16 events at first, each of which schedules one more, a second later on
 * average. With the chance `remote`, that goes to the other process. `lookahead` is the delay of the link.
 */
export function phold(params: Params): Atomic {
  const [rounds, remote, lookahead] = [params.rounds, params.remote, params.lookahead].map(Number);
  const delay = (random: () => number): number => -(1 - lookahead) * Math.log(1 - random());
  const schedule = (times: number[], time: number): void => {
    times.splice(times.findLastIndex((other) => other <= time) + 1, 0, time);
  };
  return atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: ({ random }) => {
      const times = Array.from({ length: 16 }, () => lookahead + delay(random)).sort((a, b) => a - b);
      return { times, now: 0, hash: 1, sends: false };
    },
    timeAdvance: ({ times: [next = Infinity], now }) => Math.max(0, next - now),
    output: (state) => ({ out: state.sends ? [state.hash] : [] }),
    internal(state, { time, random }) {
      state.now = time;
      state.times.shift();
      state.hash = churn(state.hash, rounds);
      if (!state.sends) schedule(state.times, time + lookahead + delay(random));
      state.sends = random() < remote;
    },
    external(state, _elapsed, bag, { time, random }) {
      state.now = time;
      for (const value of bag.in) {
        state.hash ^= Number(value);
        schedule(state.times, time + delay(random));
      }
    },
  });
}
