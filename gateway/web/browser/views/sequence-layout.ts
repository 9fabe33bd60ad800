// Where a sequence chart's events stand, from top to bottom.
import { formatTime, toSeconds } from '../../../../schemas/time.js';
import { grouped, TIME_SPACINGS, tickText } from '../format.js';
import type { Row } from '../run-model.js';

/** The pixels that an event needs for its label. */
export const ROW = 26;

/** `steps` gives each event a row. `time` is to scale, and fans out simultaneous events where there is room. */
export type Axis = 'steps' | 'time';

export interface AxisTick {
  y: number;
  text: string;
  detail?: string;
}

export function positionsOf(rows: readonly Row[], axis: Axis, length: number): Float64Array {
  const positions = new Float64Array(rows.length);
  if (axis === 'steps') return positions.map((_, at) => (at * length) / Math.max(rows.length - 1, 1));
  const span = Number(rows.at(-1)?.time ?? 0n) || 1;
  const yOf = (at: number): number => (Number(rows[at].time) / span) * length;
  for (let start = 0, end = 0; start < rows.length; start = end) {
    while (rows[end]?.time === rows[start].time) end++;
    const room = end < rows.length ? yOf(end) - yOf(start) : Math.max(4 * ROW, start === 0 ? length : 0);
    for (let at = start; at < end; at++)
      positions[at] = yOf(start) + (at - start) * Math.min(ROW, room / (end - start));
  }
  return positions;
}

/** The first index whose position is not above `y`. */
export function indexAt(positions: Float64Array, y: number): number {
  let low = 0;
  let high = positions.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (positions[middle] < y) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A tick for each new time and step that has room for one. */
export function stepTicks(rows: readonly Row[], positions: Float64Array, from: number, to: number): AxisTick[] {
  const ticks: AxisTick[] = [];
  let last: Row | undefined;
  for (let at = from; at < to; at++) {
    const { time, step } = rows[at];
    if ((last?.time === time && last.step === step) || positions[at] < (ticks.at(-1)?.y ?? -ROW) + ROW - 4) continue;
    ticks.push({
      y: positions[at],
      text: last?.time === time ? '' : formatTime(time),
      detail: `step ${grouped(step)}`,
    });
    last = rows[at];
  }
  return ticks;
}

export function timeTicks(rows: readonly Row[], length: number, top: number, bottom: number): AxisTick[] {
  const perPixel = toSeconds(rows.at(-1)?.time ?? 0n) / length;
  const spacing = TIME_SPACINGS.find((seconds) => seconds / perPixel >= 56);
  if (!spacing || perPixel === 0) return [{ y: 0, text: formatTime(0n) }];
  const [first, last] = [Math.max(top, 0), Math.min(bottom, length)].map((y) => (y * perPixel) / spacing);
  return Array.from({ length: Math.floor(last) - Math.ceil(first) + 1 }, (_, at) => {
    const seconds = (Math.ceil(first) + at) * spacing;
    return { y: seconds / perPixel, text: tickText(seconds, spacing) };
  });
}
