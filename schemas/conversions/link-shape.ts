// The attributes and elements of a <Link> that concern its values.
import * as z from 'zod';
import { booleanShape, nameShape, numberShape } from '../xml-shape.js';
import type { Conversion, LinkValues } from './conversion.js';

const placed = z.object({ '#place': z.number() });

export const linkValuesElement = z.object({
  '@Initial': z.string().optional(),
  '@ConvertUnits': booleanShape.optional(),
  Pick: z.array(placed.extend({ '@Field': nameShape })),
  Units: z.array(placed.extend({ '@From': nameShape, '@To': nameShape })),
  Scale: z.array(placed.extend({ '@Factor': numberShape.optional(), '@Offset': numberShape.optional() })),
  Map: z.array(placed.extend({ Entry: z.array(z.object({ '@From': z.string(), '@To': z.string() })) })),
  Wrap: z.array(placed.extend({ '@Field': nameShape })),
});

export function linkValuesOf(link: z.output<typeof linkValuesElement>): LinkValues {
  const written: Conversion[] = [];
  for (const pick of link.Pick) written[pick['#place']] = { kind: 'pick', field: pick['@Field'] };
  for (const units of link.Units) written[units['#place']] = { kind: 'units', from: units['@From'], to: units['@To'] };
  for (const scale of link.Scale) {
    written[scale['#place']] = { kind: 'scale', factor: scale['@Factor'], offset: scale['@Offset'] };
  }
  for (const map of link.Map) {
    const entries = map.Entry.map((entry) => ({ from: entry['@From'], to: entry['@To'] }));
    written[map['#place']] = { kind: 'map', entries };
  }
  for (const wrap of link.Wrap) written[wrap['#place']] = { kind: 'wrap', field: wrap['@Field'] };

  const values: LinkValues = {};
  // The places of <From> and <TO> are holes.
  if (written.length > 0) values.conversions = Object.values(written);
  if (link['@Initial'] !== undefined) values.initial = link['@Initial'];
  if (link['@ConvertUnits'] !== undefined) values.convertUnits = link['@ConvertUnits'];
  return values;
}
