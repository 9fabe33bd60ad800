// Lets the domains of a random split run ahead, and pushes them to do so far more than would pay.
import { deserialize, serialize } from 'node:v8';
import { Machine, TICK } from './random-network.js';

const copyOf = (machine) => Object.assign(Object.create(Machine.prototype), machine);

/**
 * Some atomics as one engine. Their logs are its effects, so an undone step that showed would be seen there. With
 * `expected`, the logs of the true run, it fails at some of the transitions that this run never makes.
 */
function rewindingModel({ atomics }, { members, inner, logs, lookahead, expected }) {
  const start = ({ effect = (action) => action(), warn }) => {
    let machines = new Map(members.map((index) => [index, new Machine(atomics[index])]));
    let sent = [];
    for (const index of members) logs[index] = [];
    for (const machine of machines.values()) machine.made = 0;
    const next = () => Math.min(...[...machines.values()].map((machine) => machine.next));
    const move = (index, machine, now, bag) => {
      machine.log = [];
      machine.step(now, bag);
      const { log } = machine;
      effect(() => logs[index].push(...log));
      const isAstray = expected && log.some((entry) => entry !== expected[index][machine.made++]);
      if (isAstray) warn('a step that is never due was heard of');
      if (isAstray && machine.hash % 3 === 0) throw new Error('a step that is never due has failed');
    };
    return {
      lookahead,
      isLookaheadStrict: true,
      nextTime: () => (next() === Infinity ? null : BigInt(next()) * TICK),
      output() {
        const due = [...machines].filter(([, machine]) => machine.next === next());
        sent = due.flatMap(([from, machine]) => machine.output().map((event) => ({ ...event, from })));
        return sent.map(({ port, value, from }) => ({ port: port + from, value }));
      },
      transition(time, bag) {
        const now = Number(time / TICK);
        const routed = sent.flatMap(({ port, value, from }) =>
          inner.filter((c) => c.from === from && c.fromPort === port).map((c) => ({ port: c.toPort + c.to, value })),
        );
        sent = [];
        for (const [index, machine] of machines) {
          const own = [...bag, ...routed].filter(({ port }) => port.slice(1) === `${index}`);
          const events = own.map(({ port, value }) => ({ port: port[0], value }));
          if (machine.next === now || events.length > 0) move(index, machine, now, events);
        }
      },
      save() {
        const state = { machines: [...machines], sent, logs: members.map((index) => logs[index]) };
        return serialize(state);
      },
      restore(bytes) {
        const state = deserialize(bytes);
        machines = new Map(state.machines.map(([index, machine]) => [index, copyOf(machine)]));
        sent = state.sent;
        for (const [place, index] of members.entries()) logs[index] = state.logs[place];
      },
      snapshot() {
        const copies = () => [...machines].map(([index, machine]) => [index, copyOf(machine)]);
        const saved = { machines: copies(), sent };
        return () => {
          machines = new Map(saved.machines.map(([index, machine]) => [index, copyOf(machine)]));
          sent = saved.sent;
        };
      },
    };
  };
  return { start };
}

/** The atomics of a random split keep their state outside their engines, which therefore must not save it. */
const unsaving = (model) => ({
  ...model,
  start: (context) => Object.assign(model.start(context), { save: undefined }),
});

/** The same split, in which some domains have such an engine. The others keep their own. */
export function rewinding(random, network, split, expected) {
  const { homes, cut } = split;
  const logs = [];
  const domains = Object.fromEntries(Object.entries(split.domains).map(([uri, model]) => [uri, unsaving(model)]));
  for (const uri of Object.keys(domains).filter(() => random.chance(0.6))) {
    const members = [...homes.keys()].filter((index) => homes[index] === uri);
    const inner = network.couplings.filter((coupling) => homes[coupling.from] === uri && !cut.includes(coupling));
    // Within a domain, input to one slow atomic could change what another sends next.
    const promises = members.length === 1 && network.atomics[members[0]].isSlow && random.chance(0.8);
    const lookahead = promises ? 2n * TICK : undefined;
    domains[uri] = rewindingModel(network, { members, inner, logs, lookahead, expected });
  }
  return { ...split, domains, logs: () => split.logs().map((log, index) => logs[index] ?? log) };
}

/** Leads that take no notice of rollbacks. */
export const recklessLeads = (random) => ({
  createWindow: () => ({ take: () => random.pick([0, 1, 2, 5, 50, 50]), note() {} }),
});
