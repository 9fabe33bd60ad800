import type { Cycle, CycleReply, Grant, GrantReply } from '../../../schemas/messages.js';
import { earlier, isBefore, isSame, NEVER, nextStep, type Tag, tagAt, ZERO } from '../../../schemas/tag.js';
import type { Time } from '../../../schemas/time.js';
import { EventQueue, type RoutedEvent } from '../event-queue.js';
import type { Route } from '../network.js';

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

  constructor(private readonly uri: string) {}

  /** The time of the open cycle. */
  get time(): Time {
    return this.reached.time;
  }

  private get due(): Tag {
    return earlier(this.next, this.pending.peek() ?? NEVER);
  }

  /** The cycle that this grant calls for, if any. */
  begin({ events }: Grant): Cycle | undefined {
    const [first] = events;
    if (first && isBefore(first, this.due)) {
      this.reached = nextStep(first);
      const bag = events.filter((event) => isSame(event, first));
      const { time } = first;
      return { kind: 'cycle', time, events: bag.map(({ step: _, ...event }) => ({ ...event, uri: this.uri })) };
    }
    const { time, step } = this.due;
    this.reached = { time, step };
    return isSame(this.next, this.reached) ? { kind: 'cycle', time, events: [] } : undefined;
  }

  absorb(reply: CycleReply, routes: readonly Route[]): void {
    this.next = tagAt(reply.next);
    reply.events.forEach((event, i) => {
      const { time, step } = event.time === this.reached.time ? this.reached : tagAt(event.time);
      this.pending.push({
        time,
        step,
        route: routes[i],
        value: event.value,
        annotation: event.annotation,
        serial: this.serial++,
      });
    });
  }

  /** Ends the move: the outputs that leave now, and the state that a domain of the exact profile would report. */
  finish(): { outputs: RoutedEvent[]; reply: GrantReply } {
    const { reached } = this;
    const outputs: RoutedEvent[] = [];
    while (isSame(this.pending.peek() ?? NEVER, reached)) outputs.push(this.pending.pop() as RoutedEvent);
    return { outputs, reply: { kind: 'grant', events: [], reached, next: this.due, emitted: false } };
  }
}
