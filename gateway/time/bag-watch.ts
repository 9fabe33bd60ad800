// Notices where the standard's cycle may have given a domain other bags than Parallel DEVS does.
import type { CycleReply } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import type { RoutedEvent } from './event-queue.js';
import { isImmediate } from './network.js';
import type { SavedBagWatch } from './saved-state.js';
import type { Outbox } from './time-manager.js';

/** Stands for a step that a domain did not tell. It equals no step, and no other untold one. */
const UNTOLD = Number.NaN;

/** For each event of a reply, how many steps into its cycle it was sent. */
export function stepsOfEvents({ events, steps }: CycleReply): number[] {
  const isTold = steps?.reduce((sum, count) => sum + count, 0) === events.length;
  return steps && isTold ? steps.flatMap((count, step) => Array(count).fill(step)) : events.map(() => UNTOLD);
}

/** Follows a run of the plain profile, and warns once. */
export class BagWatch {
  /** For each domain, the last time at which it is known to have executed events. */
  private readonly executedAt: (Time | undefined)[] = [];
  /** For each domain, the step of Parallel DEVS at which its last cycle began. */
  private readonly firstSteps: number[] = [];
  /** The same for the events in flight, unless it is 0. */
  private readonly steps = new Map<RoutedEvent, number>();
  private hasWarned = false;

  constructor(
    private readonly uris: readonly string[],
    private readonly outbox: Outbox,
  ) {}

  save(inFlight: readonly RoutedEvent[]): SavedBagWatch {
    const steps = inFlight.map((event) => this.steps.get(event) ?? 0);
    return {
      executedAt: Array.from(this.executedAt, (time) => time?.toString() ?? null),
      steps: steps.map((step) => (Number.isNaN(step) ? null : step)),
      hasWarned: this.hasWarned,
    };
  }

  restore({ executedAt, steps, hasWarned }: SavedBagWatch, inFlight: readonly RoutedEvent[]): void {
    this.executedAt.length = 0;
    for (const time of executedAt) this.executedAt.push(time === null ? undefined : BigInt(time));
    for (const [index, step] of steps.entries()) if (step !== 0) this.steps.set(inFlight[index], step ?? UNTOLD);
    this.hasWarned = hasWarned;
  }

  noteExecution(domain: number, time: Time): void {
    this.executedAt[domain] = time;
  }

  /** Its first cycle brings input, so it does not execute its own events at zero before that. */
  noteFirstInput(domain: number): void {
    this.executedAt[domain] = undefined;
  }

  /** `routed` has a list for each of the reply's events. */
  noteReply(domain: number, time: Time, reply: CycleReply, routed: readonly RoutedEvent[][]): void {
    if (this.hasWarned) return;
    if (reply.events.length > 0 || reply.steps?.length) this.noteExecution(domain, time);
    for (const [index, offset] of stepsOfEvents(reply).entries()) {
      const step = this.firstSteps[domain] + offset;
      if (step === 0) continue;
      for (const event of routed[index])
        if (event.time === time && isImmediate(event.route)) this.steps.set(event, step);
    }
  }

  noteCycle(domain: number, time: Time, bag: readonly RoutedEvent[]): void {
    if (this.hasWarned) return;
    const [first = 0, ...others] = bag.map((event) => this.steps.get(event) ?? 0);
    for (const event of bag) this.steps.delete(event);
    if (bag.length > 0 && this.executedAt[domain] === time) {
      this.warn(domain, time, 'got input after it had executed events at that time');
    } else if (others.some((step) => step !== first)) {
      const verb = [first, ...others].some(Number.isNaN) ? 'may have been' : 'were';
      this.warn(domain, time, `got events in one bag that ${verb} sent in different steps`);
    }
    this.firstSteps[domain] = first;
    // Every domain gets a cycle at zero, whether or not it has work then.
    if (bag.length > 0 || time > 0n) this.noteExecution(domain, time);
  }

  private warn(domain: number, time: Time, what: string): void {
    this.hasWarned = true;
    this.steps.clear();
    this.outbox.warn(
      `at ${formatTime(time)}, domain ${quote(this.uris[domain])} ${what}, so the result may depend on the split. ` +
        'The exact profile avoids that.',
    );
  }
}
