import { conversionsKey } from '../../schemas/conversions/conversion.js';
import { numberIn } from '../../schemas/csv.js';
import { latest, type Time } from '../../schemas/time.js';
import type { RunEvent } from '../time/time-manager.js';

export const MEASURES = ['count', 'last', 'mean', 'time-mean'] as const;
export type Measure = (typeof MEASURES)[number];

/** What left one output port in one run. A mean is absent if any value was not a number. */
export interface PortStatistics {
  domain: string;
  port: string;
  isLinked: boolean;
  count: number;
  last?: string;
  mean?: number;
  'time-mean'?: number;
}

/** Links with the same ends differ in their conversions. */
function haveOneLink(a: RunEvent, b: RunEvent): boolean {
  if (a.to !== b.to || a.toPort !== b.toPort) return false;
  const [ours, theirs] = [a.converted ?? {}, b.converted ?? {}];
  return a.converted?.conversions === b.converted?.conversions || conversionsKey(ours) === conversionsKey(theirs);
}

class PortTally {
  count = 0;
  last?: string;
  private sum = 0;
  private isNumeric = true;
  /** The value that has held since `since`, and the integral of those before it. */
  private level?: number;
  private since = 0n;
  private area = 0;
  private span = 0n;

  constructor(
    readonly first: RunEvent,
    private readonly warmUp: Time,
  ) {}

  add({ time, value: arrived, converted }: RunEvent): void {
    const value = converted?.sent ?? arrived;
    this.holdUntil(time);
    this.level = numberIn(value);
    if (time < this.warmUp) return;
    this.count++;
    this.last = value;
    this.sum += this.level ?? 0;
    this.isNumeric &&= this.level !== undefined;
  }

  finish(end: Time): PortStatistics {
    this.holdUntil(end);
    const { first, count, last, isNumeric, span } = this;
    const mean = isNumeric && count > 0 ? this.sum / count : undefined;
    const timeMean = isNumeric && span > 0n ? this.area / Number(span) : undefined;
    return {
      domain: first.from,
      port: first.fromPort,
      isLinked: first.to !== undefined,
      count,
      last,
      mean,
      'time-mean': timeMean,
    };
  }

  private holdUntil(time: Time): void {
    const length = time - latest(this.since, this.warmUp);
    if (this.level !== undefined && length > 0n) {
      this.area += this.level * Number(length);
      this.span += length;
    }
    this.since = time;
  }
}

/** Gathers the statistics of every output port as a run's events go by. */
export class RunTally {
  private readonly ports = new Map<string, PortTally>();
  private lastTime: Time = 0n;

  /** What happens before `warmUp` is left out, though a value from then holds until the next. */
  constructor(private readonly warmUp: Time) {}

  add(event: RunEvent): void {
    this.lastTime = event.time;
    if (event.isInitial) return;
    const key = `${event.from}\0${event.fromPort}`;
    const tally = this.ports.get(key) ?? new PortTally(event, this.warmUp);
    this.ports.set(key, tally);
    // An output on a port with several links is several events, of which one link's are counted.
    if (haveOneLink(event, tally.first)) tally.add(event);
  }

  /** A run without an end time ends at its last event: how much later it fell silent shows only by chance. */
  finish(end: Time = this.lastTime): PortStatistics[] {
    return [...this.ports.values()].map((tally) => tally.finish(end));
  }
}
