import type { Shade } from '../../../../schemas/cell-history.js';
import { numberText } from '../format.js';

export type Rgb = readonly [number, number, number];

export interface Colouring {
  /** Nothing for a value that has no colour. */
  of(value: number): Rgb | undefined;
  /** For the legend: single colours, and the values that `RAMP` runs between. */
  keys: { text: string; rgb: Rgb }[];
  ramp?: { low: number; high: number };
}

const DISTINCT: Rgb[] = [
  [47, 120, 214],
  [98, 200, 205],
  [214, 148, 52],
  [208, 74, 82],
  [84, 166, 92],
  [148, 106, 208],
  [226, 128, 178],
  [140, 104, 76],
  [120, 130, 142],
  [200, 200, 70],
];
/** It grows lighter all the way, so it also reads without colour. */
export const RAMP: Rgb[] = [
  [38, 34, 98],
  [44, 96, 158],
  [42, 156, 150],
  [132, 200, 96],
  [250, 228, 80],
];

export const cssOf = (rgb: Rgb): string => `rgb(${rgb.join(' ')})`;

/** A range holds its lower end. It holds its upper end too, unless another begins there. */
function byPalette(palette: readonly Shade[]): Colouring {
  return {
    of: (value) =>
      (
        palette.find(({ from, to }) => value === from || (value > from && value < to)) ??
        palette.find(({ to }) => value === to)
      )?.rgb,
    keys: palette.map(({ from, to, rgb }) => ({ text: from === to ? `${from}` : `${from} to ${to}`, rgb })),
  };
}

function onRamp(value: number, low: number, high: number): Rgb {
  // Halves, since the whole span may be more than a number can hold.
  const place = ((value / 2 - low / 2) / (high / 2 - low / 2)) * (RAMP.length - 1) || 0;
  const stop = Math.min(Math.floor(place), RAMP.length - 2);
  const mixed = (channel: number): number =>
    RAMP[stop][channel] + (RAMP[stop + 1][channel] - RAMP[stop][channel]) * (place - stop);
  return [mixed(0), mixed(1), mixed(2)];
}

/** Without a palette, zero is the ground. A few other values get a colour each, and many get a ramp. */
export function colouringOf(values: Iterable<number>, isDark: boolean, palette?: readonly Shade[]): Colouring {
  if (palette) return byPalette(palette);
  const colours = new Map<number, Rgb>();
  const distinct = new Set<number>();
  const ground: Rgb = isDark ? [44, 51, 61] : [231, 235, 238];
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (value === 0) colours.set(0, ground);
    if (!value) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
    if (distinct.size <= DISTINCT.length) distinct.add(value);
  }
  const ramp = distinct.size > DISTINCT.length ? { low, high } : undefined;
  const inTurn = [...distinct].sort((a, b) => Number(a < 0) - Number(b < 0) || a - b);
  if (!ramp) for (const [at, value] of inTurn.entries()) colours.set(value, DISTINCT[at]);
  return {
    of: (value) => (ramp && value ? onRamp(value, low, high) : colours.get(value)),
    keys: [...colours].sort(([a], [b]) => a - b).map(([value, rgb]) => ({ text: numberText(value), rgb })),
    ramp,
  };
}
