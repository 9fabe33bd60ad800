// Cuts a random network into domains at random, each a hierarchical model in one of our engines.
import { Atomic } from '../../domains/cdpp-wrapper/index.js';
import { modelFromText } from '../../domains/cdpp-wrapper/testing/models.js';
import { atomic, coupled, toModel } from '../../domains/devs-soa-wrapper/index.js';
import { INPUTS, Machine, OUTPUTS, TICK } from './random-network.js';

const ticks = (time) => Number(time / TICK);
const timeOf = (count) => (count === Infinity ? null : BigInt(count) * TICK);

/** Nests atomics at random. Each group passes on every port of the atomics in it, named as in `x3`. */
function nest(random, members, couplings, name) {
  const parts = [];
  for (let rest = members; rest.length > 0; ) {
    const size = random.chance(0.6) ? 1 : 1 + random.below(rest.length);
    const isGroup = size > 1 || random.chance(0.15);
    const inside = rest.slice(0, size);
    rest = rest.slice(size);
    const within = couplings.filter(({ from, to }) => inside.includes(from) && inside.includes(to));
    parts.push(
      isGroup ? nest(random, inside, within, `${name}g${parts.length}`) : { name: `m${inside[0]}`, members: inside },
    );
  }
  const partOf = (index) => parts.find((part) => part.members.includes(index));
  const end = (index, port) => [partOf(index).name, partOf(index).parts ? port + index : port];
  const portsOf = (ports) => members.flatMap((index) => ports.map((port) => port + index));
  const pairs = [
    ...members.flatMap((index) => INPUTS.map((port) => [['', port + index], end(index, port)])),
    ...members.flatMap((index) => OUTPUTS.map((port) => [end(index, port), ['', port + index]])),
    ...couplings
      .filter(({ from, to }) => partOf(from) !== partOf(to) || !partOf(from).parts)
      .map(({ from, fromPort, to, toPort }) => [end(from, fromPort), end(to, toPort)]),
  ];
  return { name, members, parts, pairs, inputs: portsOf(INPUTS), outputs: portsOf(OUTPUTS) };
}

function soaComponent(group, machines) {
  if (group.parts) {
    const components = Object.fromEntries(group.parts.map((part) => [part.name, soaComponent(part, machines)]));
    const couplings = group.pairs.map((pair) => pair.map(([name, port]) => (name ? `${name}.${port}` : port)));
    return coupled({ inputs: group.inputs, outputs: group.outputs, components, couplings });
  }
  const machine = machines[group.members[0]];
  const move = (kind, bag, { exactTime, exactElapsed }) => {
    const events = Object.entries(bag).flatMap(([port, values]) => values.map((value) => ({ port, value })));
    machine.transition(kind, ticks(exactTime), ticks(exactElapsed), events);
  };
  const valuesOn = (name) => machine.output().flatMap(({ port, value }) => (port === name ? [value] : []));
  return atomic({
    inputs: INPUTS,
    outputs: OUTPUTS,
    state: {},
    timeAdvance: () => (machine.next - machine.last) * 0.001,
    output: () => ({ a: valuesOn('a'), b: valuesOn('b') }),
    internal: (_, context) => move('internal', {}, context),
    external: (_, __, bag, context) => move('external', bag, context),
    confluent: machine.hasOwnConfluent ? (_, bag, context) => move('confluent', bag, context) : undefined,
  });
}

class MachineAtomic extends Atomic {
  static inputs = INPUTS;
  static outputs = OUTPUTS;

  initFunction() {
    this.holdIn('active', timeOf(this.machine.next - this.machine.last));
  }
  outputFunction() {
    for (const { port, value } of this.machine.output()) this.sendOutput(port, value);
  }
  move(kind, bag) {
    this.machine.transition(kind, ticks(this.now), ticks(this.elapsed), bag);
    this.initFunction();
  }
  internalFunction() {
    this.move('internal', []);
  }
  externalBagFunction(bag) {
    this.move('external', bag);
  }
  confluentFunction(bag) {
    if (this.machine.hasOwnConfluent) this.move('confluent', bag);
    else super.confluentFunction(bag);
  }
}

function cdppText(group, section) {
  const end = ([name, port]) => (name ? `${port}@${name}` : port);
  return [
    `[${section}]`,
    `components : ${group.parts.map(({ name, parts }) => (parts ? name : `${name}@Node`)).join(' ')}`,
    `in : ${group.inputs.join(' ')}`,
    `out : ${group.outputs.join(' ')}`,
    ...group.pairs.map((pair) => `link : ${pair.map(end).join(' ')}`),
    ...group.parts.filter(({ parts }) => parts).map((part) => cdppText(part, part.name)),
  ].join('\n');
}

function cdppModel(group, machines) {
  // A rollback puts back all that the class can reach, which must not include the atomics of other domains.
  const own = Object.fromEntries(group.members.map((index) => [`m${index}`, machines[index]]));
  class Node extends MachineAtomic {
    machine = own[this.name];
  }
  return modelFromText(cdppText(group, 'top'), { classes: { Node } });
}

/** One atomic as a bare engine, which looks into its own future to promise how long it stays quiet. */
function seerModel(index, machine) {
  const quietUntil = () => {
    const copy = Object.assign(Object.create(Machine.prototype), machine, { log: [] });
    while (copy.next < Infinity && copy.output().length === 0) copy.step(copy.next, []);
    return timeOf(copy.next);
  };
  const engine = {
    nextTime: () => timeOf(machine.next),
    output: () => machine.output().map(({ port, value }) => ({ port: port + index, value })),
    transition(time, bag) {
      const events = bag.map(({ port, value }) => ({ port: port[0], value }));
      machine.step(ticks(time), events);
    },
    quietUntil,
  };
  return { start: () => engine };
}

export function randomSplit(random, { atomics, couplings }, count = 1 + random.below(atomics.length)) {
  const machines = atomics.map((definition) => new Machine(definition));
  const homes = atomics.map(() => `d${random.below(count)}`);
  // A coupling within one domain sometimes goes round by a link too, as one with a delay must.
  const cut = couplings.filter(({ from, to, delay }) => homes[from] !== homes[to] || delay > 0 || random.chance(0.1));
  const domains = {};
  for (const uri of new Set(homes)) {
    const members = [...homes.keys()].filter((index) => homes[index] === uri);
    const inner = couplings.filter((coupling) => homes[coupling.from] === uri && !cut.includes(coupling));
    const group = nest(random, members, inner, 'g');
    const isSeer = members.length === 1 && inner.length === 0 && random.chance(0.5);
    let model = seerModel(members[0], machines[members[0]]);
    if (!isSeer) model = random.chance(0.5) ? cdppModel(group, machines) : toModel(soaComponent(group, machines));
    const promises = members.every((index) => atomics[index].isSlow) && random.chance(0.8);
    const start = (context) => {
      for (const index of members) Object.assign(machines[index], new Machine(atomics[index]));
      return Object.assign(model.start(context), promises && { lookahead: 2n * TICK });
    };
    domains[uri] = { ...model, start };
  }
  const links = cut.map(({ from, fromPort, to, toPort, delay }) => ({
    from: { uri: homes[from], port: fromPort + from },
    to: { uri: homes[to], port: toPort + to },
    delay: timeOf(delay),
  }));
  return { domains, links, cut, homes, logs: () => machines.map(({ log }) => log) };
}

/** The events that must cross the links, in the order that the results must have. */
export function expectedCrossings({ deliveries }, { cut }) {
  const order = ({ coupling }) => cut.indexOf(coupling);
  return deliveries
    .filter((delivery) => order(delivery) >= 0)
    .sort((a, b) => a.time - b.time || a.step - b.step || order(a) - order(b))
    .map(({ time, step, coupling: c, value }) => [time, step, c.fromPort + c.from, c.toPort + c.to, value].join());
}

export const crossings = (events) =>
  events.filter(({ from, to }) => from && to).map((e) => [ticks(e.time), e.step, e.fromPort, e.toPort, e.value].join());
