import { atomic } from 'rise-gateway/devs-soa';

const BURNING = '1';

/** Waits for the lookout's cell to burn, then takes `seconds` to bring water to the firebreak. */
export default ({ seconds }: Record<string, string>) =>
  atomic({
    inputs: ['lookout'],
    outputs: ['water'],
    state: { sigma: Infinity },
    timeAdvance: ({ sigma }) => sigma,
    output: () => ({ water: 1 }),
    internal: () => ({ sigma: Infinity }),
    external: ({ sigma }, elapsed, bag) => ({
      sigma: bag.lookout.includes(BURNING) ? Number(seconds) : sigma - elapsed,
    }),
  });
