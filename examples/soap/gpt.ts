// A generator, a processor and a transducer. With a server up: rise soa gpt.ts --until 60s
import { atomic, coupled } from 'rise-gateway/devs-soa';

export const generator = atomic({
  outputs: ['out'],
  state: { job: 1 },
  timeAdvance: () => 3,
  output: ({ job }) => ({ out: job }),
  internal: ({ job }) => ({ job: job + 1 }),
});

/** Takes 4.4 s for a job, and drops those that come meanwhile. */
export const processor = atomic({
  inputs: ['in'],
  outputs: ['out'],
  state: { job: '', left: Infinity },
  timeAdvance: ({ left }) => left,
  output: ({ job }) => ({ out: job }),
  internal: () => ({ job: '', left: Infinity }),
  external: ({ job, left }, elapsed, bag) => (job ? { job, left: left - elapsed } : { job: bag.in[0], left: 4.4 }),
});

/** After each solved job, reports how many of all jobs have been solved. */
export const transducer = atomic({
  inputs: ['arrived', 'solved'],
  outputs: ['score'],
  state: { arrived: 0, solved: 0, hasNews: false },
  timeAdvance: ({ hasNews }) => (hasNews ? 0 : Infinity),
  output: ({ arrived, solved }) => ({ score: `${solved} of ${arrived}` }),
  internal: (state) => ({ ...state, hasNews: false }),
  external: ({ arrived, solved }, _elapsed, bag) => ({
    arrived: arrived + bag.arrived.length,
    solved: solved + bag.solved.length,
    hasNews: bag.solved.length > 0,
  }),
});

export default coupled({
  outputs: ['score'],
  components: { generator, processor, transducer },
  couplings: [
    ['generator.out', 'processor.in'],
    ['generator.out', 'transducer.arrived'],
    ['processor.out', 'transducer.solved'],
    ['transducer.score', 'score'],
  ],
});
