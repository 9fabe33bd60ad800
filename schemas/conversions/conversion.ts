// What a link may do to the values that cross it. A conversion is plain JSON, and never code.
import * as z from 'zod';
import { uncarriedCharacter } from '../characters.js';
import { quote } from '../problems.js';

const text = z.string().refine((value) => !uncarriedCharacter(value), 'it holds a character that XML cannot carry');
const name = text.min(1);

export const conversionShape = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('pick'), field: name }),
  z.strictObject({ kind: z.literal('units'), from: name, to: name }),
  z.strictObject({ kind: z.literal('scale'), factor: z.number().optional(), offset: z.number().optional() }),
  z.strictObject({ kind: z.literal('map'), entries: z.array(z.strictObject({ from: text, to: text })) }),
  z.strictObject({ kind: z.literal('wrap'), field: name }),
]);

export type Conversion =
  | { kind: 'pick'; field: string }
  | { kind: 'units'; from: string; to: string }
  | { kind: 'scale'; factor?: number; offset?: number }
  | { kind: 'map'; entries: { from: string; to: string }[] }
  | { kind: 'wrap'; field: string };

/** The fields of a link that concern its values. */
export interface LinkValues {
  /** They apply in this order. */
  conversions?: Conversion[];
  /** Arrives as it is written, when the link begins. */
  initial?: string;
  /** `false` says to pass over the units that its ports declare. */
  convertUnits?: boolean;
}

export const linkValuesShape = z.object({
  conversions: z.array(conversionShape).optional(),
  initial: text.optional(),
  convertUnits: z.boolean().optional(),
});

const MOST_ENTRIES_SHOWN = 4;

export function describeConversion(conversion: Conversion): string {
  switch (conversion.kind) {
    case 'pick':
      return `pick ${conversion.field}`;
    case 'units':
      return `${conversion.from} to ${conversion.to}`;
    case 'scale': {
      const { factor = 1, offset = 0 } = conversion;
      return `× ${factor}${offset === 0 ? '' : ` ${offset < 0 ? '-' : '+'} ${Math.abs(offset)}`}`;
    }
    case 'map': {
      const { entries } = conversion;
      const shown = entries
        .slice(0, MOST_ENTRIES_SHOWN)
        .map(({ from, to }) => `${quote(from, 20)} to ${quote(to, 20)}`);
      const rest = entries.length - shown.length;
      return `map ${shown.join(', ')}${rest > 0 ? ` and ${rest} more` : ''}`;
    }
    case 'wrap':
      return `wrap in ${conversion.field}`;
  }
}

/** In words, or nothing for a link that only passes values on. */
export function describeValues({ conversions = [], initial }: LinkValues): string | undefined {
  const first = initial === undefined ? [] : [`initially ${quote(initial, 40)}`];
  return [...conversions.map(describeConversion), ...first].join('; ') || undefined;
}

/** Equal for links that have the same conversions, however those were written. */
export const conversionsKey = ({ conversions = [] }: { conversions?: readonly Conversion[] }): string =>
  JSON.stringify(conversions, ['kind', 'field', 'from', 'to', 'factor', 'offset', 'entries']);
