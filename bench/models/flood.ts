import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { atomic } from 'rise-gateway/devs-soa';

type Params = Readonly<Record<string, string>>;

/** Returns a function that counts events, and saves this process's peak memory at each count in `marks`. */
function gauge(name: string, params: Params): () => void {
  const marks = params.marks.split(' ').map(Number);
  const peaks: number[] = [];
  let count = 0;
  return () => {
    if (++count !== marks[peaks.length]) return;
    peaks.push(process.resourceUsage().maxRSS * 1024);
    writeFileSync(path.join(params.folder, `${name}.json`), JSON.stringify(peaks));
  };
}

/** Sends an event each second, as fast as it is allowed to. */
export function source(params: Params): ReturnType<typeof atomic> {
  const count = gauge('source', params);
  return atomic({
    outputs: ['out'],
    state: { sent: 0 },
    timeAdvance: (state) => (state.sent === 0 ? 0 : 1),
    output: (state) => ({ out: state.sent }),
    internal(state) {
      state.sent++;
      count();
    },
  });
}

/** Keeps a core busy for a while with each event, and fails if one is missing. */
export function consumer(params: Params): ReturnType<typeof atomic> {
  const count = gauge('consumer', params);
  const milliseconds = Number(params.microseconds) / 1000;
  return atomic({
    inputs: ['in'],
    state: { received: 0 },
    timeAdvance: () => Infinity,
    external(state, _elapsed, bag) {
      if (bag.in.length !== 1 || Number(bag.in[0]) !== state.received++) throw new Error(`${bag.in} is out of turn.`);
      const until = performance.now() + milliseconds;
      while (performance.now() < until);
      count();
    },
  });
}
