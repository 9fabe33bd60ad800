import { type Time, toSeconds } from '../../schemas/time.js';
import type { Series } from './report-data.js';

const MOST_STRETCHES = 512;

/** As plain JSON. Numbers are text, since JSON has no NaN. */
export interface SavedEnvelope {
  stretches: string[][];
  first?: string[];
  length: number;
  room: number;
}

interface Stretch {
  lowTime: Time;
  low: number;
  highTime: Time;
  high: number;
  lastTime: Time;
  last: number;
}

// A comparison with NaN is false, so an undefined value gives way to any number.
const isNewLow = (value: number, low: number): boolean => value < low || Number.isNaN(low);
const isNewHigh = (value: number, high: number): boolean => value > high || Number.isNaN(high);

function joined(a: Stretch, b: Stretch): Stretch {
  const { lowTime, low } = isNewLow(b.low, a.low) ? b : a;
  const { highTime, high } = isNewHigh(b.high, a.high) ? b : a;
  return { lowTime, low, highTime, high, lastTime: b.lastTime, last: b.last };
}

/** Any number of points in bounded space. No peak is lost, as it would be by taking every n-th point. */
export class Envelope {
  private stretches: Stretch[] = [];
  private first?: [number, number];
  private length = 1;
  /** How many more points the last stretch takes. */
  private room = 0;

  add(time: Time, value: number): void {
    if (this.room-- > 0) {
      const open = this.stretches[this.stretches.length - 1];
      if (isNewLow(value, open.low)) {
        open.lowTime = time;
        open.low = value;
      }
      if (isNewHigh(value, open.high)) {
        open.highTime = time;
        open.high = value;
      }
      open.lastTime = time;
      open.last = value;
      return;
    }
    const { stretches } = this;
    if (stretches.length === MOST_STRETCHES) {
      this.stretches = stretches.flatMap((stretch, at) => (at % 2 === 1 ? joined(stretches[at - 1], stretch) : []));
      this.length *= 2;
    }
    this.first ??= [toSeconds(time), value];
    this.stretches.push({ lowTime: time, low: value, highTime: time, high: value, lastTime: time, last: value });
    this.room = this.length - 1;
  }

  save(): SavedEnvelope {
    const stretches = this.stretches.map(({ lowTime, low, highTime, high, lastTime, last }) =>
      [lowTime, low, highTime, high, lastTime, last].map(String),
    );
    return { stretches, first: this.first?.map(String), length: this.length, room: this.room };
  }

  restore({ stretches, first, length, room }: SavedEnvelope): void {
    this.stretches = stretches.map(([lowTime, low, highTime, high, lastTime, last]) => ({
      lowTime: BigInt(lowTime),
      low: Number(low),
      highTime: BigInt(highTime),
      high: Number(high),
      lastTime: BigInt(lastTime),
      last: Number(last),
    }));
    this.first = first && [Number(first[0]), Number(first[1])];
    this.length = length;
    this.room = room;
  }

  get series(): Series {
    const { times, values }: Series = { times: [], values: [] };
    const append = (seconds: number, value: number): void => {
      if (seconds === times[times.length - 1] && value === values[values.length - 1]) return;
      times.push(seconds);
      values.push(Number.isNaN(value) ? null : value);
    };
    if (this.first) append(...this.first);
    for (const { lowTime, low, highTime, high, lastTime, last } of this.stretches) {
      if (highTime < lowTime) append(toSeconds(highTime), high);
      append(toSeconds(lowTime), low);
      if (highTime >= lowTime) append(toSeconds(highTime), high);
      append(toSeconds(lastTime), last);
    }
    return { times, values };
  }
}
