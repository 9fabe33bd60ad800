import { formatTime } from '../../schemas/time.js';
import type { Progress } from '../run/settings.js';
import type { RunEvent } from '../time/time-manager.js';
import type { ShownEvent, Tick } from './tick.js';

const EVENTS_PER_TICK = 200;
const VALUE_CHARACTERS = 1000;
const MOST_WAITS = 50;

/** Gathers what those who follow a run are told of it, in bounded portions. */
export class Ticker {
  private events: ShownEvent[] = [];
  private skipped = 0;

  keep({ time, step, from, fromPort, to, toPort, value }: RunEvent): void {
    if (this.events.length === EVENTS_PER_TICK) {
      this.skipped++;
      return;
    }
    this.events.push({
      time: formatTime(time),
      step,
      from,
      fromPort,
      to,
      toPort,
      value: value.slice(0, VALUE_CHARACTERS),
    });
  }

  take({ time, end, events, requests, waits, activity }: Progress): Tick {
    const times = { time: formatTime(time), end: end === undefined ? undefined : formatTime(end) };
    const progress = { ...times, events, requests, waits: waits().slice(0, MOST_WAITS), ...activity?.() };
    const tick = { progress, events: this.events, skipped: this.skipped };
    this.events = [];
    this.skipped = 0;
    return tick;
  }
}
