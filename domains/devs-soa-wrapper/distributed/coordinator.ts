import { DEFAULT_MAX_STEPS } from '../../../schemas/configuration.js';
import { earliest, type Time } from '../../../schemas/time.js';
import type { PortValue } from '../../kit/engine.js';
import type { Message } from '../simulator.js';
import type { SimulationReport, Structure } from '../soap/contract.js';
import { EventLog } from './event-log.js';
import type { RemoteSimulator } from './remote-simulators.js';
import { endlessInstant } from './rt-simulator.js';

/** What a run leaves for its report. */
export type CoordinatorResult = Pick<SimulationReport, 'time' | 'event' | 'omitted' | 'lateness'>;

/**
 * The centralised coordinator, through which every message passes. Seen from outside it is one atomic. A simulator that
 * is neither due nor has input is left alone, since `lambda` and `deltfcn` would do nothing there.
 */
export class Coordinator {
  /** The output of each component that is due. */
  private readonly outputs = new Map<string, Message>();

  constructor(
    private readonly simulators: ReadonlyMap<string, RemoteSimulator>,
    private readonly couplings: Structure['coupling'],
  ) {}

  nextTime(): Time | null {
    let next: Time | null = null;
    for (const { tN } of this.simulators.values()) next = earliest(next, tN);
    return next;
  }

  async output(time: Time): Promise<Message> {
    const due = [...this.simulators].filter(([, { tN }]) => tN === time);
    const outputs = await Promise.all(due.map(([, simulator]) => simulator.output(time)));
    for (const [index, [name]] of due.entries()) this.outputs.set(name, outputs[index]);
    return this.propagate([]).flatMap(({ to, toPort, value }) => (to ? [] : { port: toPort, value }));
  }

  async transition(time: Time, input: Message): Promise<void> {
    const bags = new Map<string, (PortValue & { fromPort: string })[]>();
    for (const name of this.outputs.keys()) bags.set(name, []);
    for (const { fromPort, to, toPort, value } of this.propagate(input)) {
      if (to && !bags.has(to)) bags.set(to, []);
      bags.get(to)?.push({ fromPort, port: toPort, value });
    }
    this.outputs.clear();
    await Promise.all([...bags].map(([name, bag]) => this.simulators.get(name)?.transition(time, bag)));
  }

  /** Runs until nothing is scheduled, or to the first of the limits. */
  async simulate(limits: { until?: Time; iterations?: number }, signal: AbortSignal): Promise<CoordinatorResult> {
    const { until, iterations = Infinity } = limits;
    const log = new EventLog();
    let time = 0n;
    let step = -1;
    for (let done = 0; done < iterations; done++) {
      signal.throwIfAborted();
      const next = this.nextTime();
      if (next === null || (until !== undefined && next > until)) break;
      step = next === time ? step + 1 : 0;
      time = next;
      if (step >= DEFAULT_MAX_STEPS) throw endlessInstant(time);
      await this.output(time);
      for (const event of [...this.propagate([]), ...this.uncoupled()]) log.add({ time, step, ...event });
      await this.transition(time, []);
    }
    return { time, event: log.event, omitted: log.omitted, lateness: [] };
  }

  /** The values that pass along each coupling, in the order that they have in a bag. */
  private propagate(input: Message): (Structure['coupling'][number] & { value: string })[] {
    return this.couplings.flatMap((coupling) =>
      (coupling.from ? (this.outputs.get(coupling.from) ?? []) : input)
        .filter(({ port }) => port === coupling.fromPort)
        .map(({ value }) => ({ ...coupling, value })),
    );
  }

  private uncoupled(): (Structure['coupling'][number] & { value: string })[] {
    return [...this.outputs].flatMap(([from, output]) =>
      output
        .filter(({ port }) => !this.couplings.some((coupling) => coupling.from === from && coupling.fromPort === port))
        .map(({ port, value }) => ({ from, fromPort: port, to: '', toPort: '', value })),
    );
  }
}
