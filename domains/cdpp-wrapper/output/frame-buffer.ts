import type { Changes } from '../../../schemas/cell-history.js';
import type { Time } from '../../../schemas/time.js';

export interface Frame extends Changes {
  time: Time;
}

export interface FrameLimits {
  frames: number;
  changes: number;
}

export interface FrameBufferState {
  frames: Frame[];
  level: bigint;
  framed: Float64Array;
  latest: Float64Array;
  touched: Int32Array;
  now: Time;
  lastSet: Time;
}

/**
 * The history of an array of numbers, in bounded space. Times that differ only in their last `level` bits share a
 * frame, and the level is the least at which the history fits. That depends on the history alone, so the buffers of a
 * split space's parts join into exactly the buffer of the whole.
 */
export class FrameBuffer {
  frames: Frame[] = [];
  /** The values as of the last frame, and as of now. */
  readonly #framed: Float64Array;
  readonly #latest: Float64Array;
  /** The slots that have been set since the last frame. */
  readonly #touched: Int32Array;
  readonly #isTouched: Uint8Array;
  #count = 0;
  #changes = 0;
  #now: Time = 0n;
  #lastSet: Time = 0n;

  constructor(
    private readonly initial: Float64Array,
    private readonly limits: FrameLimits,
    public level = 0n,
  ) {
    this.#framed = initial.slice();
    this.#latest = initial.slice();
    this.#touched = new Int32Array(initial.length);
    this.#isTouched = new Uint8Array(initial.length);
  }

  /** What is set from now on is set at this time. */
  advance(time: Time): void {
    if (time === this.#now) return;
    while (this.#count > 0 && time >> this.level !== this.#lastSet >> this.level) {
      this.#cut();
      if (!this.#fits()) this.#coarsen();
    }
    this.#now = time;
  }

  set(slot: number, value: number): void {
    this.#latest[slot] = value;
    this.#lastSet = this.#now;
    if (this.#isTouched[slot]) return;
    this.#isTouched[slot] = 1;
    this.#touched[this.#count++] = slot;
  }

  /** Adds frames, which come in order of time. */
  play(frames: readonly Frame[]): void {
    for (const { time, slots, values } of frames) {
      this.advance(time);
      for (let change = 0; change < slots.length; change++) this.set(slots[change], values[change]);
      // A frame in which every value came back to what it was still marks a time.
      if (slots.length === 0) this.set(0, this.#latest[0]);
    }
  }

  /** It is no copy, so it holds only until the next call. */
  save(): FrameBufferState {
    return {
      frames: this.frames,
      level: this.level,
      framed: this.#framed,
      latest: this.#latest,
      touched: this.#touched.subarray(0, this.#count),
      now: this.#now,
      lastSet: this.#lastSet,
    };
  }

  restore({ frames, level, framed, latest, touched, now, lastSet }: FrameBufferState): void {
    // What has been deserialised is a view of the whole saved state, and would keep that in memory.
    this.frames = frames.map(({ time, slots, values }) => ({ time, slots: slots.slice(), values: values.slice() }));
    this.level = level;
    this.#framed.set(framed);
    this.#latest.set(latest);
    this.#touched.set(touched);
    this.#isTouched.fill(0);
    for (const slot of touched) this.#isTouched[slot] = 1;
    this.#count = touched.length;
    this.#changes = frames.reduce((sum, { slots }) => sum + slots.length, 0);
    this.#now = now;
    this.#lastSet = lastSet;
  }

  finish(): Frame[] {
    while (this.#count > 0) {
      this.#cut();
      if (!this.#fits()) this.#coarsen();
    }
    return this.frames;
  }

  #fits(): boolean {
    return (
      this.frames.length <= 1 || (this.frames.length <= this.limits.frames && this.#changes <= this.limits.changes)
    );
  }

  #cut(): void {
    const touched = this.#touched;
    const framed = this.#framed;
    const latest = this.#latest;
    let changed = 0;
    for (let at = 0; at < this.#count; at++) {
      const slot = touched[at];
      this.#isTouched[slot] = 0;
      if (!Object.is(latest[slot], framed[slot])) touched[changed++] = slot;
    }
    const slots = touched.slice(0, changed);
    const values = new Float64Array(changed);
    for (let at = 0; at < changed; at++) {
      values[at] = latest[slots[at]];
      framed[slots[at]] = values[at];
    }
    this.frames.push({ time: this.#lastSet, slots, values });
    this.#changes += changed;
    this.#count = 0;
  }

  /** Goes to the next level at which two frames join. The last frame is left open, since more may fall into it. */
  #coarsen(): void {
    const { frames } = this;
    const joins = ({ time }: Frame, at: number): boolean =>
      at > 0 && time >> this.level === frames[at - 1].time >> this.level;
    do this.level++;
    while (!frames.some(joins));
    this.frames = [];
    this.#changes = 0;
    this.#framed.set(this.initial);
    this.#latest.set(this.initial);
    this.play(frames);
  }
}
