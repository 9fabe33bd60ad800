import { earliest, type Time } from '../../../schemas/time.js';
import type { Engine, PortValue } from '../../kit/engine.js';
import type { Leaf } from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import { ParallelSimulation } from '../simulation/parallel-simulation.js';
import type { SimulationOptions } from '../simulation/root-coordinator.js';
import type { Simulator, Stateful } from '../simulation/simulator.js';
import type { Simulators } from '../simulation/simulators.js';
import { type ShareState, SpaceShare } from './space-share.js';
import {
  type Activity,
  type Round,
  type SentValue,
  TRACE_VERSION,
  type TracedCellOutput,
  type TraceHeader,
} from './trace.js';
import { FROM_PARTS, outletName, type SourcePort, toPart, type Wiring } from './wiring.js';

/** All that one partition has for another in a round. It travels as one event. */
interface Packet {
  /** The round's `Stamp.since`, as far as the sender knows it. */
  since: number;
  sent: SentValue[];
  /** By index into the model's leaves. */
  cells: Record<number, TracedCellOutput[]>;
}

export interface PartOptions extends Pick<SimulationOptions, 'seed' | 'maxSteps' | 'tolerance' | 'warn' | 'unscoped'> {
  /** It has the trace and the histories. The model's own files are written by the merge. */
  records?: Recorder;
  /** The spaces whose cells' outputs go into the trace. */
  traces(leaf: Leaf): boolean;
}

interface PartState {
  simulation: ReturnType<ParallelSimulation['getState']>;
  spaces: ShareState[];
  activities: Activity[];
  last: { time: Time; bags: number; since: number };
  emittedAt?: Time;
}

/** An activity's lists are complete once the output is out, so copies can share them. */
const copies = (activities: Iterable<Activity>): Activity[] => [...activities].map((activity) => ({ ...activity }));

const written = (time: Time | null): string | null => (time === null ? null : String(time));

/** JSON leaves these two as they are, and XML cannot carry them. */
const carriable = (json: string): string =>
  json.replace(/[\ufffe\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16)}`);

/**
 * One partition of a model. A value for another partition is sent with its source port, and follows the model's links
 * again there. Input from outside the model comes to every partition, and each reads the `.ev` file for itself.
 */
export class Part implements Engine, Stateful<PartState> {
  readonly lookahead?: Time;
  /** A cell's scheduled output has its value already. */
  readonly isLookaheadStrict = true;
  readonly #simulation: ParallelSimulation;
  readonly #spaces = new Map<number, SpaceShare>();
  /** The atomics that have links, about which nothing is known but their next time. */
  readonly #atomics: Simulator[] = [];
  readonly #packets = new Map<number, Packet>();
  readonly #activities = new Map<number, Activity>();
  #last = { time: -1n, bags: 0, since: 0 };
  /** The time of a round whose output is out, and whose transition is still to come. */
  #emittedAt?: Time;

  constructor(
    private readonly wiring: Wiring,
    private readonly part: number,
    private readonly options: PartOptions,
  ) {
    const indexes = new Map(wiring.model.leaves.map((leaf, index) => [leaf, index]));
    this.#simulation = new ParallelSimulation(wiring.model, {
      ...options,
      simulatorOf: (leaf, usual) => this.#simulatorOf(leaf, indexes.get(leaf) as number, usual),
      exitOf(port, from) {
        const { part: owner, turn } = (from && wiring.sourceOf.get(from)) ?? { part: 0, turn: 0 };
        return owner === part ? outletName(port, turn) : undefined;
      },
    });
    const reactsAtOnce = this.#atomics.length > 0 || (part === 0 && wiring.passesThrough);
    const delays = [...this.#spaces.values()].map((space) => space.lookahead);
    this.lookahead = (reactsAtOnce ? 0n : delays.reduce(earliest, null)) ?? undefined;
    this.#record({ version: TRACE_VERSION });
  }

  get unscoped(): Engine['unscoped'] {
    return this.options.unscoped;
  }

  nextTime(): Time | null {
    return this.#simulation.nextTime();
  }

  /** Whatever goes along a link counts as leaving, so no promise depends on what another component does with it. */
  quietUntil(): Time | null {
    const { lookahead } = this;
    if (lookahead === undefined) return null;
    // The transition that is still to come, and the `.ev` file, act as input does.
    const input = this.#emittedAt ?? this.#simulation.nextInputTime();
    let quiet = input === null ? null : input + lookahead;
    for (const atomic of this.#atomics) quiet = earliest(quiet, atomic.nextTime());
    for (const space of this.#spaces.values()) quiet = earliest(quiet, space.quietUntil());
    return quiet;
  }

  output(time: Time): PortValue[] {
    this.#emittedAt = time;
    const events = this.#simulation.output(time);
    for (const [receiver, packet] of this.#packets) {
      packet.since = this.#ownRound(time);
      events.push({ port: toPart(receiver), value: carriable(JSON.stringify(packet)) });
    }
    this.#packets.clear();
    return events;
  }

  transition(time: Time, input: readonly PortValue[]): void {
    const simulation = this.#simulation;
    const bag = input.filter(({ port }) => port !== FROM_PARTS);
    let since = this.#ownRound(time);
    for (const { port, value } of input) {
      if (port !== FROM_PARTS) continue;
      const packet: Packet = JSON.parse(value);
      since = packet.since;
      for (const [source, text] of packet.sent) simulation.carry(time, this.wiring.sources[source].port, text);
      for (const [leaf, cells] of Object.entries(packet.cells)) {
        this.#spaces.get(Number(leaf))?.mirror(cells);
        simulation.activate(this.wiring.model.leaves[Number(leaf)]);
      }
    }
    const bags = time === this.#last.time ? this.#last.bags : 0;
    this.#last = bag.length > 0 ? { time, bags: bags + 1, since: 0 } : { time, bags, since };
    simulation.transition(time, bag);
    this.#emittedAt = undefined;
    this.#record({ ...this.#last, time: String(time), bag: bag.length > 0 ? bag : undefined });
  }

  get simulators(): Simulators {
    return this.#simulation.simulators;
  }

  reseed(seed: number): void {
    this.#simulation.reseed(seed);
    for (const { cells } of this.#spaces.values()) cells.reseed(seed);
  }

  getState(): PartState {
    return {
      simulation: this.#simulation.getState(),
      spaces: [...this.#spaces.values()].map((space) => space.getState()),
      activities: copies(this.#activities.values()),
      last: this.#last,
      emittedAt: this.#emittedAt,
    };
  }

  setState({ simulation, spaces, activities, last, emittedAt }: PartState): void {
    this.#simulation.setState(simulation);
    for (const [at, space] of [...this.#spaces.values()].entries()) space.setState(spaces[at]);
    this.#packets.clear();
    this.#activities.clear();
    for (const activity of copies(activities)) this.#activities.set(activity.leaf, activity);
    this.#last = last;
    this.#emittedAt = emittedAt;
  }

  stop(): void {
    this.#close(true);
  }

  abort(): void {
    this.#close(false);
  }

  #close(isNormal: boolean): void {
    this.#simulation.release(isNormal);
    this.options.records?.close();
  }

  /** The `Stamp.since` of a round for which this partition is due. */
  #ownRound(time: Time): number {
    return time === this.#last.time ? this.#last.since + 1 : 0;
  }

  #record(head: Omit<TraceHeader, 'activities' | 'next'> | Omit<Round, 'activities' | 'next'>): void {
    const line = { ...head, activities: [...this.#activities.values()], next: written(this.nextTime()) };
    this.#activities.clear();
    this.options.records?.trace?.write(`${JSON.stringify(line)}\n`);
  }

  #activityOf(leaf: number): Activity {
    const activity = this.#activities.get(leaf) ?? { leaf, next: null };
    this.#activities.set(leaf, activity);
    return activity;
  }

  #packetFor(receiver: number): Packet {
    const packet = this.#packets.get(receiver) ?? { since: 0, sent: [], cells: {} };
    this.#packets.set(receiver, packet);
    return packet;
  }

  #simulatorOf(leaf: Leaf, index: number, usual: Simulators): Simulator | undefined {
    const { wiring, part, options } = this;
    if (!wiring.shares.owners.get(leaf)?.includes(part)) return undefined;
    if (leaf.kind === 'atomic') {
      const atomic = usual.ofAtomic(leaf);
      if ([...leaf.outputs.values()].some(({ links }) => links.length > 0)) this.#atomics.push(atomic);
      return this.#observed(atomic, index);
    }
    const trace = (output: TracedCellOutput): void => {
      const activity = this.#activityOf(index);
      activity.cells ??= [];
      activity.cells.push(output);
    };
    const send = (receiver: number, output: TracedCellOutput): void => {
      const { cells } = this.#packetFor(receiver);
      cells[index] ??= [];
      cells[index].push(output);
    };
    const isTraced = options.records?.trace && options.traces(leaf);
    const history = options.records?.histories?.of(leaf);
    const space = new SpaceShare(leaf, wiring, part, {
      ...options,
      send,
      history,
      trace: isTraced ? trace : undefined,
    });
    this.#spaces.set(index, space);
    return this.#observed(space.cells, index);
  }

  /** Passes on what a simulator does to the trace and to other partitions, and keeps their input from it. */
  #observed(simulator: Simulator, index: number): Simulator {
    const { wiring, part } = this;
    const noteNext = (): void => {
      this.#activityOf(index).next = written(simulator.nextTime());
    };
    return {
      nextTime: () => simulator.nextTime(),
      initialize() {
        simulator.initialize();
        noteNext();
      },
      output: (time) => {
        const messages = simulator.output(time);
        if (messages.length === 0) return messages;
        this.#activityOf(index).sent = messages.map(({ port, value }) => {
          const source = wiring.sourceOf.get(port) as SourcePort;
          const sent: SentValue = [source.index, value];
          for (const receiver of source.receivers) this.#packetFor(receiver).sent.push(sent);
          return sent;
        });
        return messages;
      },
      transition(time, bag) {
        const own = bag.filter(({ port }) => wiring.partOf(port) === part);
        simulator.transition(time, own);
        noteNext();
      },
    };
  }
}
