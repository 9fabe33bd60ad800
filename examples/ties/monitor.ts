import { atomic } from 'rise-gateway/devs-soa';

/** Raises an alarm when 5 s pass without a beat. */
export default atomic({
  inputs: ['beat'],
  outputs: ['alarm'],
  state: { sigma: 5, isLate: false },
  timeAdvance: (state) => state.sigma,
  output: (state) => (state.isLate ? { alarm: 'no beat' } : undefined),
  internal: (state) => (state.isLate ? { sigma: 5, isLate: false } : { sigma: 0, isLate: true }),
  external: () => ({ sigma: 5, isLate: false }),
  confluent: () => ({ sigma: 5, isLate: false }),
});
