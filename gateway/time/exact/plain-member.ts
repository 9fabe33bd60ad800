import { readTag, writeTag } from '../../../schemas/joint.js';
import type { Cycle, CycleReply, Grant, GrantReply } from '../../../schemas/messages.js';
import { quote } from '../../../schemas/problems.js';
import { earlier, isBefore, isSame, NEVER, nextStep, type Tag, tagAt, ZERO } from '../../../schemas/tag.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import { stepsOfEvents } from '../bag-watch.js';
import { EventQueue, type RoutedEvent } from '../event-queue.js';
import { isImmediate, type Network, type Route } from '../network.js';
import { readEvent, saveEvent } from '../saved-events.js';
import type { SavedPlainMember } from '../saved-state.js';
import type { Outbox } from '../time-manager.js';

/**
 * Makes a domain that knows only the standard's cycle look like an atomic. Each grant takes it one move on: a cycle
 * without input gives its own output at step 0, and a cycle with a bag gives its reaction one step after the bag.
 */
export class PlainMember {
  /** Its first cycle is at time zero, whether or not it has work then. */
  private next: Tag = ZERO;
  /** Outputs that it has handed over, tagged with when they leave. */
  private readonly pending = new EventQueue();
  private serial = 0;
  /** The tag that the open grant takes it to. */
  private reached: Tag = ZERO;
  /** The tag of its last cycle, and the one before which that cycle may have made transitions. */
  private began: Tag = ZERO;
  private busyUntil: Tag = ZERO;
  private hasWarned = false;

  constructor(
    private readonly uri: string,
    private readonly tellsSteps: boolean,
    private readonly outbox: Outbox,
  ) {}

  /** The time of the open cycle. */
  get time(): Time {
    return this.reached.time;
  }

  private get due(): Tag {
    return earlier(this.next, this.pending.peek() ?? NEVER);
  }

  save(): SavedPlainMember {
    const { next, pending, serial, busyUntil, hasWarned } = this;
    return {
      next: writeTag(next),
      pending: pending.all.map(saveEvent),
      serial,
      busyUntil: writeTag(busyUntil),
      hasWarned,
    };
  }

  restore(saved: SavedPlainMember, network: Network): void {
    this.next = readTag(saved.next);
    for (const event of saved.pending) this.pending.push(readEvent(event, network));
    this.serial = saved.serial;
    this.busyUntil = readTag(saved.busyUntil);
    this.hasWarned = saved.hasWarned;
  }

  /** The cycle that this grant calls for, if any. */
  begin({ events }: Grant): Cycle | undefined {
    const [first] = events;
    if (first && isBefore(first, this.due)) {
      this.reached = nextStep(first);
      const bag = events.filter((event) => isSame(event, first));
      if (isBefore(first, this.busyUntil)) this.warn('got input after it had executed events at that time');
      return this.cycleAt(
        first,
        bag.map(({ step: _, ...event }) => ({ ...event, uri: this.uri })),
      );
    }
    const { time, step } = this.due;
    this.reached = { time, step };
    return isSame(this.next, this.reached) ? this.cycleAt(this.reached, []) : undefined;
  }

  private cycleAt({ time, step }: Tag, events: Cycle['events']): Cycle {
    this.began = { time, step };
    return { kind: 'cycle', time, events, ...(this.tellsSteps && { wantsSteps: true }) };
  }

  absorb(reply: CycleReply, routes: readonly (readonly Route[])[]): void {
    this.watchSteps(reply, routes);
    this.next = tagAt(reply.next);
    reply.events.forEach((event, i) => {
      const { time, step } = event.time === this.reached.time ? this.reached : tagAt(event.time);
      const { value, annotation } = event;
      for (const route of routes[i])
        this.pending.push({ time, step, route, value, annotation, sent: value, serial: this.serial++ });
    });
  }

  /** All the outputs of a cycle leave at one tag. That is right only for those that were sent at that tag. */
  private watchSteps(reply: CycleReply, routes: readonly (readonly Route[])[]): void {
    if (this.hasWarned) return;
    const { time, step } = this.began;
    this.busyUntil = { time, step: step + (reply.steps?.length ?? Infinity) };
    const isMoved = (offset: number, i: number): boolean =>
      step + offset !== this.reached.step && reply.events[i].time === time && routes[i].some(isImmediate);
    if (stepsOfEvents(reply).some(isMoved)) this.warn('sent events that may belong to a later step of that time');
  }

  private warn(what: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.outbox.warn(
      `only the plain cycle is offered by ${quote(this.uri)}, and at ${formatTime(this.time)} it ${what}, ` +
        'so the result may depend on the split.',
    );
  }

  /** Ends the move: the outputs that leave now, and the state that a domain of the exact profile would report. */
  finish(): { outputs: RoutedEvent[]; reply: GrantReply } {
    const { reached } = this;
    const outputs: RoutedEvent[] = [];
    while (isSame(this.pending.peek() ?? NEVER, reached)) outputs.push(this.pending.pop() as RoutedEvent);
    return { outputs, reply: { kind: 'grant', events: [], reached, next: this.due, emitted: false } };
  }
}
