// Small models for scenarios. Times are seconds.
import { atomic, toModel } from '../../domains/devs-soa-wrapper/index.js';
import { fromSeconds, run, serve, toSeconds } from '../../index.js';

const PORTS = { inputs: ['in'], outputs: ['out'] };

/**
 * Sends `[time, ...values]` entries on schedule. `react(value, time)` may return more such entries. `log` gets a line for
 * each transition.
 */
export function scripted(schedule = [], { react, log = [] } = {}) {
  const take = (state, bag, { time }) => {
    for (const value of bag.in) state.due.push(...(react?.(value, time) ?? []));
    state.due.sort((a, b) => a[0] - b[0]);
  };
  const drop = (state, { time }) => {
    state.due = state.due.filter(([at]) => at > time);
  };
  const model = atomic({
    ...PORTS,
    state: { due: schedule },
    timeAdvance: ({ due }, { time }) => (due.length > 0 ? due[0][0] - time : Infinity),
    output: ({ due }, { time }) => ({ out: due.filter(([at]) => at === time).flatMap(([, ...values]) => values) }),
    internal(state, context) {
      log.push(`${context.time} internal`);
      drop(state, context);
    },
    external(state, elapsed, bag, context) {
      log.push(`${context.time} external after ${elapsed}: ${bag.in}`);
      take(state, bag, context);
    },
    confluent(state, bag, context) {
      log.push(`${context.time} confluent: ${bag.in}`);
      drop(state, context);
      take(state, bag, context);
    },
  });
  return toModel(model);
}

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
export const sendsAt = (times, options) =>
  scripted(
    times.map((time) => [time, time]),
    options,
  );
export const holds = (seconds, log) => scripted([], { react: (value, time) => [[time + seconds, value]], log });

/** Awaits `before(time)` ahead of each transition. */
export function intercepted(model, before) {
  const start = (context) => {
    const engine = model.start(context);
    const transition = async (time, bag) => {
      await before(toSeconds(time));
      engine.transition(time, bag);
    };
    return { ...engine, transition };
  };
  return { ...model, start };
}

/** Reads chains such as `A -> B -1-> A`, where the number is a delay. */
export function linksOf(sketch, addressOf = (name) => name) {
  return sketch.split(', ').flatMap((chain) => {
    const words = chain.split(' ');
    return range(1, (words.length - 1) / 2).map((i) => ({
      from: { uri: addressOf(words[2 * i - 2]), port: 'out' },
      to: { uri: addressOf(words[2 * i]), port: 'in' },
      delay: fromSeconds(Number(words[2 * i - 1].replace(/[->]/g, ''))),
    }));
  });
}

/** Runs a sketch, in this process unless a transport is given. `into(name)` lists "time value" of what a domain got. */
export async function runSketch(sketch, domains, { until, transport, ...options } = {}) {
  const server = transport && (await serve(domains));
  const federation = { domains: server ? {} : domains, links: linksOf(sketch, server?.addressOf) };
  const events = [];
  const onEvent = (event) => events.push(event);
  try {
    const summary = await run(federation, { ...options, transport, onEvent, until: until && fromSeconds(until) });
    const into = (name) => events.filter(({ to }) => to?.endsWith(name)).map((e) => `${toSeconds(e.time)} ${e.value}`);
    return { summary, events, into };
  } finally {
    await server?.close();
  }
}
