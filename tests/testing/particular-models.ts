// The atomic of random-particulars.ts in our JavaScript engines. The module of each piece imports this.
import fs from 'node:fs';
import { nanosecondsOf, Particular, textOf } from './particular-atomic.js';

const PORTS = { inputs: ['x', 'y'], outputs: ['a', 'b'] };
const logOf = (definition) => (entry) => fs.appendFileSync(definition.logFile, `${entry}\n`);
const eventsOf = (byPort) =>
  Object.entries(byPort).flatMap(([port, values]) => values.map((value) => ({ port, value })));

export function soaAtomic({ atomic }, definition) {
  return atomic({
    ...PORTS,
    state: ({ random }) => new Particular(definition, { draw: random, log: logOf(definition) }),
    timeAdvance: (state) => state.advance,
    output: (state) => state.output(),
    internal: (state) => state.transition(undefined, []),
    external: (state, _, bag, { exactElapsed }) => state.transition(Number(exactElapsed), eventsOf(bag)),
    confluent: (state, bag) => state.transition(undefined, eventsOf(bag)),
  });
}

/** `initialised` is a set in the model's module. Each simulation has its own copy of that, so a name enters it once. */
export function cdppClass({ Atomic, seconds }, definitions, initialised) {
  return class extends Atomic {
    static inputs = PORTS.inputs;
    static outputs = PORTS.outputs;

    initFunction() {
      if (initialised.has(this.name)) throw new Error('another simulation has used the same module.');
      initialised.add(this.name);
      const definition = definitions.find(({ path }) => path.at(-1) === this.name);
      this.state = new Particular(definition, { draw: () => this.random.next(), log: logOf(definition) });
      this.hold();
    }
    hold() {
      this.holdIn('active', this.state.advance === Infinity ? null : seconds(this.state.advance));
    }
    outputFunction() {
      for (const { port, value } of eventsOf(this.state.output())) this.sendOutput(port, textOf(value));
    }
    internalFunction() {
      this.confluentFunction([]);
    }
    externalBagFunction(bag) {
      this.state.transition(Number(this.elapsed), bag);
      this.hold();
    }
    confluentFunction(bag) {
      this.state.transition(undefined, bag);
      this.hold();
    }
  };
}

/** A bare engine, which unlike those atomics is told the end. */
export function libraryModel(definition) {
  const log = logOf(definition);
  return {
    start({ end }) {
      const state = new Particular(definition, { log, end: Number(end ?? 0n) });
      let last = 0n;
      const nextTime = () => (state.advance === Infinity ? null : last + BigInt(nanosecondsOf(state.advance)));
      return {
        nextTime,
        output: () =>
          eventsOf(state.output()).map(({ port, value }) => ({ port: port + definition.index, value: textOf(value) })),
        transition(time, bag) {
          const events = bag.map(({ port, value }) => ({ port: port[0], value }));
          state.transition(time === nextTime() ? undefined : Number(time - last), events);
          last = time;
        },
        stop: (time) => log(`stop at ${time}`),
      };
    },
  };
}
