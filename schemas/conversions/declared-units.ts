// The units of a domain's ports, as a program on a pipe and an offer in XML give them.
import * as z from 'zod';
import type { Unit } from '../domain-spec.js';
import { element, type XmlNode } from '../xml.js';
import { booleanShape, nameShape, numberShape } from '../xml-shape.js';
import { BASE_UNITS } from './measure.js';

const BASE_FIELDS = [...BASE_UNITS, 'factor', 'offset'] as const;

const unitShape = z.union([
  z.string().transform((name): Unit => ({ name })),
  z
    .object({
      name: z.string(),
      base: z.partialRecord(z.enum(BASE_FIELDS), z.number()).nullish(),
      relative: z.boolean().nullish(),
    })
    .transform(({ name, base, relative }): Unit => ({ name, ...(base && { base }), ...(relative && { relative }) })),
]);

/** By port: a name, or a `Unit`. */
export const unitsShape = z.record(z.string(), unitShape);

export const unitElement = z.looseObject({
  '@Port': nameShape,
  '@Name': z.string(),
  '@Relative': booleanShape.optional(),
  BaseUnit: z
    .looseObject(Object.fromEntries(BASE_FIELDS.map((name) => [`@${name}`, numberShape.optional()])))
    .optional(),
});

export function readUnits(elements: readonly z.output<typeof unitElement>[]): Record<string, Unit> {
  const entries = elements.map(({ '@Port': port, '@Name': name, '@Relative': relative, BaseUnit }): [string, Unit] => {
    const base = BaseUnit && Object.entries(BaseUnit).map(([key, value]) => [key.slice('@'.length), value]);
    return [port, { name, ...(base && { base: Object.fromEntries(base) }), ...(relative && { relative }) }];
  });
  return Object.fromEntries(entries);
}

export const writeUnits = (units: Record<string, Unit> = {}): XmlNode[] =>
  Object.entries(units).map(([port, { name, base, relative }]) =>
    element('Unit', [base && element('BaseUnit', [], base)], { Port: port, Name: name, Relative: relative }),
  );
