import { DEFAULT_MAX_STEPS } from '../../../schemas/configuration.js';
import { quote } from '../../../schemas/problems.js';
import { earliest, formatTime, latest, type Time } from '../../../schemas/time.js';
import { asFault, badInput, outOfOrder, SoapFault } from '../../kit/soap/fault.js';
import type { Message } from '../simulator.js';
import type { ReplyOf, Route } from '../soap/contract.js';
import { EventLog } from './event-log.js';
import type { HostedSimulator } from './hosted-simulator.js';

const LONGEST_TIMER = 2 ** 31 - 1;

/** The wall clock, in milliseconds. */
export interface WallClock {
  now(): number;
  /** Returns the function that cancels it. */
  after(delay: number, action: () => void): () => void;
}

export const systemClock: WallClock = {
  now: () => performance.now(),
  after(delay, action) {
    if (delay <= 0) {
      const immediate = setImmediate(action);
      return () => clearImmediate(immediate);
    }
    const timer = setTimeout(action, Math.min(Math.ceil(delay), LONGEST_TIMER));
    return () => clearTimeout(timer);
  },
};

export type Send = (to: { server?: string; name: string }, time: Time, bag: Message) => Promise<void>;

interface Pace {
  origin: Time;
  startedAt: number;
  until: Time;
  factor: number;
}

/**
 * Runs a simulator by its own clock, and sends its output straight to its peers. Transitions are made at model times, so
 * a delay on the way shows as lateness and not as drift. Only input from the simulator's past is moved, to its present.
 */
export class RTSimulator {
  private pace?: Pace;
  /** In order of time, and then of arrival. */
  private readonly inbox: { time: Time; bag: Message }[] = [];
  /** The last send to each peer. The next one waits for it, which keeps them in order. */
  private readonly sends = new Map<string, Promise<void>>();
  private unsent = 0;
  private readonly log = new EventLog();
  private readonly tally = { transitions: 0, total: 0, most: 0, lateInputs: 0 };
  /** How many transitions it has made at its present time. */
  private steps = 0;
  private cancel?: () => void;
  private failure?: SoapFault;

  constructor(
    private readonly simulator: HostedSimulator,
    private readonly routes: readonly Route[],
    private readonly send: Send,
    private readonly clock: WallClock = systemClock,
  ) {}

  simulate(until: Time, factor = 1): void {
    const { time: origin, name } = this.simulator;
    if (this.pace) throw outOfOrder(`${quote(name)} has been started already.`);
    if (!(factor > 0)) throw badInput('the factor must be above zero.');
    if (until < origin) throw new SoapFault('Client.TimeGoesBack', `${quote(name)} begins after ${formatTime(until)}.`);
    this.pace = { origin, startedAt: this.clock.now(), until, factor };
    this.schedule();
  }

  /** Without a time, the bag is for now. It may come before the start, since a peer may have started first. */
  deliver(bag: Message, stamp?: Time): void {
    for (const { port } of bag) this.simulator.checkPort(port);
    const { pace, inbox } = this;
    if (this.failure) throw this.failure;
    const present = this.simulator.time;
    const elapsed = pace ? BigInt(Math.round((this.clock.now() - pace.startedAt) * 1e6 * pace.factor)) : 0n;
    const time = latest(present, stamp ?? (pace?.origin ?? 0n) + elapsed);
    if (pace && time > pace.until) throw outOfOrder(`${quote(this.simulator.name)} ends at ${formatTime(pace.until)}.`);
    if (stamp !== undefined && stamp < present) this.tally.lateInputs++;
    inbox.splice(inbox.findLastIndex((other) => other.time <= time) + 1, 0, { time, bag });
    this.schedule();
  }

  report(withEvents: boolean): ReplyOf<'RTSimulation', 'getReport'> {
    if (this.failure) throw this.failure;
    const { pace, log, simulator } = this;
    const { transitions, total, most, lateInputs } = this.tally;
    const nanoseconds = (milliseconds: number): Time => BigInt(Math.round(milliseconds * 1e6));
    const mean = nanoseconds(total / Math.max(transitions, 1));
    return {
      finished: pace !== undefined && this.next === null && this.unsent === 0 && this.waitFor(pace.until) <= 0,
      time: simulator.time,
      lateness: { component: simulator.name, transitions, mean, most: nanoseconds(most), lateInputs },
      event: withEvents ? log.event : [],
      omitted: log.omitted,
    };
  }

  stop(cause = outOfOrder('the simulator has exited.')): void {
    this.failure ??= cause;
    this.cancel?.();
  }

  private get next(): Time | null {
    const time = earliest(this.simulator.getTN(), this.inbox[0]?.time ?? null);
    return this.pace && time !== null && time <= this.pace.until ? time : null;
  }

  private waitFor(time: Time): number {
    const { origin, startedAt, factor } = this.pace as Pace;
    return startedAt + Number(time - origin) / 1e6 / factor - this.clock.now();
  }

  private schedule(): void {
    this.cancel?.();
    const time = this.failure ? null : this.next;
    if (time === null) return;
    this.cancel = this.clock.after(this.waitFor(time), () => {
      try {
        // A timer may fire early.
        if (this.waitFor(time) <= 0) this.step(time);
        this.schedule();
      } catch (error) {
        this.stop(asFault(error));
      }
    });
  }

  private step(time: Time): void {
    const { simulator, inbox, tally } = this;
    const late = -this.waitFor(time);
    tally.transitions++;
    tally.total += late;
    tally.most = Math.max(tally.most, late);
    if (time > simulator.time) this.steps = 0;
    if (this.steps >= DEFAULT_MAX_STEPS) throw endlessInstant(time);
    simulator.lambda(time);
    this.emit(time, simulator.getOutput());
    while (inbox[0]?.time === time)
      for (const { port, value } of inbox.shift()?.bag ?? []) simulator.receiveInput(port, value);
    simulator.deltfcn(time);
    this.steps++;
  }

  private emit(time: Time, output: Message): void {
    const sent = { time, step: this.steps, from: this.simulator.name };
    const bags = new Map<string, { server?: string; bag: Message[number][] }>();
    for (const { fromPort, to, toPort, server } of this.routes) {
      for (const { value } of output.filter(({ port }) => port === fromPort)) {
        this.log.add({ ...sent, fromPort, to, toPort, value });
        if (to && !bags.has(to)) bags.set(to, { server, bag: [] });
        bags.get(to)?.bag.push({ port: toPort, value });
      }
    }
    for (const { port, value } of output) {
      if (!this.routes.some(({ fromPort }) => fromPort === port))
        this.log.add({ ...sent, fromPort: port, to: '', toPort: '', value });
    }
    for (const [name, { server, bag }] of bags) {
      this.unsent++;
      const sending = Promise.resolve(this.sends.get(name))
        .then(() => (this.failure ? undefined : this.send({ server, name }, time, bag)))
        .catch((error) => this.stop(asFault(error)))
        .then(() => void this.unsent--);
      this.sends.set(name, sending);
    }
  }
}

export const endlessInstant = (time: Time): SoapFault =>
  new SoapFault(
    'Server.ModelError',
    `there were ${DEFAULT_MAX_STEPS} steps at ${formatTime(time)}. Does a loop lack a delay?`,
  );
