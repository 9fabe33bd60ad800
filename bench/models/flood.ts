import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { atomic } from 'rise-gateway/devs-soa';

type Params = Readonly<Record<string, string>>;

// A domain's process is not started with this flag.
setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

/** Returns a function that counts events, and saves this process's memory at each count in `marks`. */
function gauge(name: string, params: Params): () => void {
  const marks = params.marks.split(' ').map(Number);
  const readings: { peakBytes: number; heapBytes: number }[] = [];
  let count = 0;
  return () => {
    if (++count !== marks[readings.length]) return;
    const peakBytes = process.resourceUsage().maxRSS * 1024;
    collectGarbage();
    readings.push({ peakBytes, heapBytes: process.memoryUsage().heapUsed });
    writeFileSync(path.join(params.folder, `${name}.json`), JSON.stringify(readings));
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
