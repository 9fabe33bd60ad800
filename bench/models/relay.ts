import { atomic } from 'rise-gateway/devs-soa';

const MODULUS = 1_000_003;

/** The relay of ../workloads.ts. */
export default function relay(params: Readonly<Record<string, string>>): ReturnType<typeof atomic> {
  const increment = Number(params.increment);
  const isSource = params.sends === 'always';
  const isLinked = params.isLinked === 'true';
  return atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: { total: 0, sigma: params.sends === 'answers' ? Infinity : 0 },
    timeAdvance: (state) => state.sigma,
    output: (state) => ({ out: (state.total + increment) % MODULUS }),
    internal(state) {
      state.total++;
      state.sigma = isSource ? 1 : Infinity;
    },
    external(state, _elapsed, bag) {
      state.total = bag.in.reduce((sum, value) => sum + Number(value), 0);
      if (isLinked) state.sigma = 0;
    },
  });
}
