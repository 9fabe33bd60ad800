import { atomic, coupled } from 'rise-gateway/devs-soa';

/** Offers its first job 1 ms after it reaches the front, and keeps it until it is done. */
const queue = atomic({
  inputs: ['in', 'done'],
  outputs: ['out'],
  state: { jobs: [] as string[], sigma: Infinity },
  timeAdvance: (state) => state.sigma,
  output: (state) => ({ out: state.jobs[0] }),
  internal: (state) => ({ ...state, sigma: Infinity }),
  external(state, elapsed, bag) {
    const hasNewFront = state.jobs.length === 0 || bag.done.length > 0;
    state.jobs = [...state.jobs.slice(bag.done.length), ...bag.in];
    state.sigma = hasNewFront && state.jobs.length > 0 ? 0.001 : state.sigma - elapsed;
  },
});

const processor = (seconds: number) =>
  atomic({
    inputs: ['in'],
    outputs: ['out'],
    state: { job: undefined as string | undefined },
    timeAdvance: ({ job }) => (job === undefined ? Infinity : seconds),
    output: ({ job }) => ({ out: job }),
    internal: () => ({ job: undefined }),
    external: (_state, _elapsed, bag) => ({ job: bag.in[0] }),
  });

export default ({ seconds = '4' }: Record<string, string>) =>
  coupled({
    inputs: ['in'],
    outputs: ['out'],
    components: { queue, processor: processor(Number(seconds)) },
    couplings: [
      ['in', 'queue.in'],
      ['queue.out', 'processor.in'],
      ['processor.out', 'queue.done'],
      ['processor.out', 'out'],
    ],
  });
