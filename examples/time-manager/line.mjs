import { atomic } from 'rise-gateway/devs-soa';

/** Makes a part every 2 s. */
export const press = atomic({
  outputs: ['out'],
  state: { part: 1 },
  timeAdvance: () => 2,
  output: ({ part }) => ({ out: part }),
  internal: ({ part }) => ({ part: part + 1 }),
});

/** Opens every 6 s, to swap its load for the parts that wait. A part that comes just as it opens still gets in. */
export const oven = atomic({
  inputs: ['in'],
  outputs: ['out'],
  state: { waiting: [], baking: [], sigma: 6 },
  timeAdvance: ({ sigma }) => sigma,
  output: ({ baking }) => ({ out: baking }),
  internal: ({ waiting }) => ({ waiting: [], baking: waiting, sigma: 6 }),
  external: (state, elapsed, bag) => ({
    ...state,
    waiting: [...state.waiting, ...bag.in],
    sigma: state.sigma - elapsed,
  }),
  confluent: ({ waiting }, bag) => ({ waiting: [], baking: [...waiting, ...bag.in], sigma: 6 }),
});

/** Takes 1 s to box each load, in the order of the parts' numbers. */
export const packer = atomic({
  inputs: ['in'],
  outputs: ['box'],
  state: { parts: [] },
  timeAdvance: ({ parts }) => (parts.length > 0 ? 1 : Infinity),
  output: ({ parts }) => ({ box: parts.join(' ') }),
  internal: () => ({ parts: [] }),
  external: (_state, _elapsed, bag) => ({ parts: bag.in.toSorted((a, b) => a - b) }),
});
