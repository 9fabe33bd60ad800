// `devs-transitions.ts COMPONENTS EVENTS` steps the DEVS/SOA engine alone, and prints the seconds of the second half.
import { atomic, type Component, coupled, toModel } from 'rise-gateway/devs-soa';

/** A prime, so that members that follow each other in time are far apart in the model, and so in memory. */
const STRIDE = 7919;

/** The members take turns, a nanosecond apart, so all are scheduled. Each sends the next how many values it has had. */
function ring(size: number): Component {
  const member = (turn: number): Component =>
    atomic({
      inputs: ['in'],
      outputs: ['out'],
      state: { received: 0, due: turn },
      timeAdvance: (state, { exactTime }) => BigInt(state.due) - exactTime,
      output: (state) => ({ out: state.received }),
      internal(state) {
        state.due += size;
      },
      external(state, _elapsed, bag) {
        state.received += bag.in.length;
      },
    });
  const turns = Array.from({ length: size }, (_, index) => (index * STRIDE) % size);
  return coupled({
    outputs: ['out'],
    components: Object.fromEntries(turns.map((turn) => [`m${turn}`, member(turn)])),
    couplings: turns.flatMap((turn): [string, string][] => [
      [`m${turn}.out`, `m${(turn + 1) % size}.in`],
      [`m${turn}.out`, 'out'],
    ]),
  });
}

const [size, events] = process.argv.slice(2).map(Number);
const engine = await toModel(ring(size)).start({ seed: 0, maxSteps: 1, warn: console.error, fail: console.error });
const times = new Float64Array(events);
const values = new Float64Array(events);
let started = 0;
for (let event = 0; event < events; event++) {
  if (event === Math.floor(events / 2)) started = performance.now();
  const time = engine.nextTime() as bigint;
  const outputs = engine.output(time) as readonly { value: string }[];
  times[event] = Number(time);
  values[event] = outputs.length === 1 ? Number(outputs[0].value) : Number.NaN;
  engine.transition(time, []);
}
const seconds = (performance.now() - started) / 1000;
const wrong = values.findIndex((value, event) => times[event] !== event || value !== Math.ceil(event / size));
if (wrong >= 0) throw new Error(`event ${wrong} was ${values[wrong]} at ${times[wrong]} ns.`);
console.log(seconds);
