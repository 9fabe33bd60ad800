// Writes the files of a split model. The whole model is run once more, with each atomic and space replaced by what its
// partitions recorded, so the files come from the same code as those of an unsplit run.
import { earliest, type Time } from '../../../schemas/time.js';
import type { CellWatcher } from '../cells/cell-space.js';
import type { Leaf } from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import { ParallelSimulation } from '../simulation/parallel-simulation.js';
import type { Message, Simulator } from '../simulation/simulator.js';
import { type Activity, compareStamps, type Round, readValue, TRACE_VERSION, type TraceHeader } from './trace.js';
import type { Wiring } from './wiring.js';

export type Trace = AsyncIterator<TraceHeader | Round, undefined>;

export interface MergeResult {
  /** The time of the last round. */
  time: Time;
  rounds: number;
  /** Outputs of `top`. */
  events: number;
  /** A partition's record ends early. */
  isCutShort: boolean;
}

const timeOf = (text: string | null): Time | null => (text === null ? null : BigInt(text));

class TraceSimulator implements Simulator {
  /** What each partition did in the coming round. */
  readonly activities = new Map<number, Activity>();
  readonly #next = new Map<number, Time | null>();
  #hasStarted = false;

  constructor(
    private readonly leaf: Leaf,
    private readonly wiring: Wiring,
    private readonly watch?: CellWatcher,
  ) {}

  initialize(): void {
    this.transition();
  }

  nextTime(): Time | null {
    return [...this.#next.values()].reduce(earliest, null);
  }

  output(time: Time): Message[] {
    const { leaf, watch } = this;
    const activities = [...this.activities.values()];
    if (watch && leaf.kind === 'space') {
      const { initialValues, ports, tuples } = leaf.space;
      for (let cell = 0; !this.#hasStarted && cell < initialValues.length; cell++) {
        for (let port = 0; port < ports.length; port++) watch(time, cell, port, initialValues[cell]);
      }
      const outputs = activities.flatMap(({ cells }) => cells ?? []).sort((a, b) => a[0] - b[0]);
      for (const [cell, port, value] of outputs) watch(time, cell, port, readValue(value, tuples));
    }
    this.#hasStarted = true;
    return activities
      .flatMap(({ sent }) => sent ?? [])
      .map(([source, value]) => ({ port: this.wiring.sources[source].port, value }))
      .sort((a, b) => a.port.cell - b.port.cell);
  }

  transition(): void {
    for (const [part, { next }] of this.activities) this.#next.set(part, timeOf(next));
    this.activities.clear();
  }
}

/** Plays the rounds that every partition has been through, up to and including the time `until`. */
export async function merge(wiring: Wiring, traces: Trace[], recorder: Recorder, until?: Time): Promise<MergeResult> {
  const { model } = wiring;
  const merged: MergeResult = { time: 0n, rounds: 0, events: 0, isCutShort: true };
  const playbacks = new Map(
    model.leaves.map((leaf) => {
      const watch = leaf.kind === 'space' ? recorder.cellWatcher(leaf) : undefined;
      return [leaf, new TraceSimulator(leaf, wiring, watch)];
    }),
  );
  const due: (string | null)[] = [];
  const heads: (Round | undefined)[] = [];
  const take = async (part: number, { activities, next }: TraceHeader | Round): Promise<void> => {
    for (const activity of activities) playbacks.get(model.leaves[activity.leaf])?.activities.set(part, activity);
    due[part] = next;
    heads[part] = (await traces[part].next()).value as Round | undefined;
  };
  for (const [part, trace] of traces.entries()) {
    const opening = (await trace.next()).value as TraceHeader | undefined;
    if (!opening) return merged;
    if (opening.version !== TRACE_VERSION) throw new Error(`partition ${part + 1} ran on another version.`);
    await take(part, opening);
  }

  const simulatorOf = (leaf: Leaf): Simulator | undefined => playbacks.get(leaf);
  const simulation = new ParallelSimulation(model, { seed: 0, maxSteps: Infinity, warn() {}, recorder, simulatorOf });
  for (;;) {
    const [round] = heads.filter((head) => head !== undefined).sort(compareStamps);
    if (!round || BigInt(round.time) > (until ?? Infinity)) return { ...merged, isCutShort: false };
    const time = BigInt(round.time);
    if (due.some((next, part) => !heads[part] && (timeOf(next) ?? Infinity) <= time)) return merged;
    for (const [part, head] of heads.entries()) if (head && compareStamps(head, round) === 0) await take(part, head);
    if (simulation.nextTime() === time) merged.events += simulation.output(time).length;
    simulation.transition(time, round.bag ?? []);
    merged.time = time;
    merged.rounds++;
  }
}
