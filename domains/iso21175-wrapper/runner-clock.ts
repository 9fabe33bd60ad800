import { minus } from '../../schemas/conversions/ratio.js';
import type { Time } from '../../schemas/time.js';
import type { Warn } from '../kit/engine.js';
import { NOISE, roundingWarning } from '../kit/rounding.js';
import { Malformed } from './messages.js';
import { compare, type TimeCodec, type WireTime } from './wire-time.js';

/** One instant, by our clock and by the runner's. */
interface Instant {
  time: Time;
  wire: WireTime;
}

/**
 * Between the run's nanoseconds and a runner's own times.
 *
 * A runner compares times for equality, so it gets back the very numbers that it reported. Only the advance from one to
 * the next is rounded, as in every engine, so the error of a long sum of floats never reaches the run.
 */
export class RunnerClock {
  private last: Instant;
  private due?: Instant;
  /** The time of an input is counted from here. From the last input, the errors of floats would add up. */
  private anchor: Instant;
  private lastAdvance?: Time;

  constructor(
    private readonly codec: TimeCodec,
    private readonly warn?: Warn,
  ) {
    this.last = { time: 0n, wire: codec.zero };
    this.anchor = this.last;
  }

  get next(): Time | null {
    return this.due?.time ?? null;
  }

  get now(): WireTime {
    return this.last.wire;
  }

  /** Whether this is the next time that the runner has reported. */
  isNext(wire: WireTime | null): boolean {
    return wire === null || !this.due ? wire === null && !this.due : compare(wire, this.due.wire) === 0;
  }

  /** `time` is neither before the last transition nor after `next`. */
  wireOf(time: Time): WireTime {
    const { last, due, anchor, codec } = this;
    if (time === due?.time) return due.wire;
    if (time === last.time) return last.wire;
    const wire = codec.after(anchor.wire, time - anchor.time);
    if (compare(wire, last.wire) <= 0) return last.wire;
    if (!due || compare(wire, due.wire) < 0) return wire;
    // Late in a run, two of our times can have one float.
    const earlier = codec.justBefore(due.wire);
    return compare(earlier, last.wire) > 0 ? earlier : last.wire;
  }

  moveTo(time: Time): void {
    const { anchor, codec } = this;
    this.last = { time, wire: this.wireOf(time) };
    const hasStrayed = codec.errorOf(anchor.wire, this.last.wire, time - anchor.time) > 0;
    if (hasStrayed) this.anchor = this.last;
  }

  schedule(wire: WireTime | null): void {
    const { last, codec } = this;
    if (wire !== null && compare(wire, last.wire) < 0) {
      throw new Malformed(`its next time, ${codec.show(wire)}, is before the present, ${codec.show(last.wire)}`);
    }
    // An event that input left where it was must not move by a second rounding.
    if (this.isNext(wire)) return;
    this.due = wire === null ? undefined : { time: last.time + this.advanceTo(wire), wire };
  }

  /** We cannot see whether an advance was drawn at random, so its rounding is warned of only if it repeats. */
  private advanceTo(wire: WireTime): Time {
    const { last, codec } = this;
    const advance = codec.between(last.wire, wire);
    if (advance === this.lastAdvance && codec.errorOf(last.wire, wire, advance) > NOISE) {
      this.warn?.(roundingWarning('', codec.show(minus(wire, last.wire)), advance), 'rounding');
    }
    this.lastAdvance = advance;
    return advance;
  }
}
