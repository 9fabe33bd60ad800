import { NEVER, nextStep, type Tag, tagAt } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';
import type { Awaitable, Engine, PortValue } from './engine.js';

export const NO_INPUT: readonly PortValue[] = [];
const TOO_LATE = 10n ** 50n;

export type StepperPosition = Pick<Stepper, 'next' | 'time'>;

/** Gives an engine's rounds their tags. Its calls return a promise only if the engine does, which keeps steps cheap. */
export class Stepper {
  /** The tag of the engine's next internal event. */
  next: Tag;
  /** The time of the last call, for errors. */
  time = 0n;

  constructor(readonly engine: Engine) {
    this.next = tagAt(this.nextTime());
  }

  get position(): StepperPosition {
    return { next: this.next, time: this.time };
  }

  set position({ next, time }: StepperPosition) {
    this.next = next;
    this.time = time;
  }

  output(): Awaitable<readonly PortValue[]> {
    this.time = this.next.time;
    return this.engine.output(this.time);
  }

  transition(tag: Tag, bag: readonly PortValue[]): Awaitable<void> {
    this.time = tag.time;
    const pending = this.engine.transition(tag.time, bag);
    return pending instanceof Promise ? pending.then(() => this.schedule(tag)) : this.schedule(tag);
  }

  private schedule(last: Tag): void {
    const time = this.nextTime();
    this.next = time === null ? NEVER : time === last.time ? nextStep(last) : { time, step: 0 };
  }

  private nextTime(): Time | null {
    const time = this.engine.nextTime();
    if (time === null) return null;
    if (typeof time !== 'bigint') throw new Error(`nextTime() gave ${time}, not a bigint of nanoseconds or null.`);
    if (time < this.time)
      throw new Error(`its next time, ${time < 0n ? `${time} ns` : formatTime(time)}, is in the past.`);
    if (time >= TOO_LATE) throw new Error('its next time is beyond 10^50 ns. Use infinity for "never".');
    return time;
  }
}
