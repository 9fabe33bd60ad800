import { parseNumber, parseTuple } from '../values.js';

export interface NumberFormat {
  width: number;
  precision: number;
}

export const DEFAULT_FORMAT: NumberFormat = { width: 12, precision: 5 };
export const MOST_WIDTH = 100;
export const MOST_PRECISION = 50;

/** C's `%.*f`. `toFixed` differs from it on exact ties, which C rounds to even, and from 1e21 up. */
function fixed(value: number, precision: number): string {
  if (Number.isNaN(value)) return '?';
  if (Math.abs(value) >= 1e21) return `${BigInt(value)}${(0).toFixed(precision).slice(1)}`;
  if (Math.abs(value * 2 ** (precision + 1)) % 2 === 1) {
    const towardsZero = value.toFixed(precision + 1).replace(/\.?5$/, '');
    if (/[02468]$/.test(towardsZero)) return towardsZero;
  }
  return value.toFixed(precision);
}

export function formatValue(value: number | readonly number[], { width, precision }: NumberFormat): string {
  if (typeof value === 'number') return fixed(value, precision).padStart(width);
  return `[${value.map((item) => fixed(item, precision)).join(', ')}]`.padStart(width);
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Numbers as CD++ prints them. Other text becomes a JSON string, with no line end and no field separator in it. */
export function formatText(text: string, format: NumberFormat): string {
  const value = parseNumber(text) ?? parseTuple(text);
  if (value !== undefined) return formatValue(value, format);
  return JSON.stringify(text)
    .replace(/[\u007f-\u009f\u2028\u2029]|(?<= )\/(?= )/g, escaped)
    .padStart(format.width);
}
