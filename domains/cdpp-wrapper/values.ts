// Between components a value is text. These turn it into a number where one is needed, and back. `?` is NaN.

const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|\?`;
const WHOLE = new RegExp(`^(?:${NUMBER})$`, 'i');
const LEADING = new RegExp(String.raw`^(?:${NUMBER}|\[[^\]]*\])`, 'i');

/** CD++ has no infinity: an overflow stays at the largest finite number. */
export const clamp = (value: number): number =>
  Math.abs(value) === Infinity ? Math.sign(value) * Number.MAX_VALUE : value;

export function parseNumber(text: string): number | undefined {
  const trimmed = text.trim();
  return WHOLE.test(trimmed) ? clamp(Number(trimmed)) : undefined;
}

/** Reads `[1, 2.5, ?]`. */
export function parseTuple(text: string): number[] | undefined {
  const items = /^\[(.*)\]$/.exec(text.trim())?.[1].split(',').map(parseNumber);
  return items?.every((item) => item !== undefined) ? items : undefined;
}

/** The number or tuple that `text` starts with, which is all that CD++ reads of it. */
export const leadingValue = (text: string): string => LEADING.exec(text)?.[0] ?? '';

/** The shortest text that reads back as the same number. */
export const numberText = (value: number): string => (Number.isNaN(value) ? '?' : String(clamp(value)));

export const tupleText = (items: readonly number[]): string => `[${items.map(numberText).join(',')}]`;
