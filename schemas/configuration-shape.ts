// The configuration document. xsd/configuration.xsd describes the same.

import * as z from 'zod';
import { linkValuesElement } from './conversions/link-shape.js';
import type { TypeAttributes } from './domain-spec.js';
import type { XmlElement } from './xml.js';
import { booleanShape, choice, countShape, durationShape, nameShape, varying, versionShape } from './xml-shape.js';

const line = { '#line': z.number() };
const located = z.object({ ...line, '#text': nameShape });
const positive = countShape.refine((count) => count > 0, 'it must be at least 1');

const shareShape = z.object({
  ...line,
  '@IP': nameShape.optional(),
  '@PORT': nameShape.optional(),
  MODEL: z.array(located),
  ZONE: z.array(located),
});

// One paper says Servers and Server, the other Partitions and Partition.
export const partitioningShape = z.object({
  ...line,
  Servers: z.object({ Server: z.array(shareShape) }).optional(),
  Partitions: z.object({ Partition: z.array(shareShape) }).optional(),
});

export const drawLogShape = z.object({
  ...line,
  CoupledModel: nameShape,
  Width: countShape.optional(),
  Precision: countShape.optional(),
  NotPrintZero: booleanShape.optional(),
  TimeInterval: durationShape.optional(),
  NeighborPort: nameShape.optional(),
});

/** What every `<Domain>` may have, whatever its type. */
export const domainShape = z.object({
  ...line,
  '@URI': nameShape,
  '@Type': nameShape.optional(),
  '@Scope': nameShape.optional(),
  '@Server': nameShape.optional(),
  '@Process': nameShape.optional(),
  '@Partitions': positive.optional(),
  Param: z.array(z.object({ ...line, '@Name': nameShape, '#text': z.string().trim() })),
  DCDpp: partitioningShape.optional(),
  DrawLog: drawLogShape.optional(),
});

/** Without `types`, the attributes of engines are passed over. */
function typedDomainShape(types?: TypeAttributes): typeof domainShape {
  const shapes = new Map<string, z.ZodObject>();
  const shapeFor = (type: string): z.ZodObject => {
    if (!types) return domainShape.loose();
    const attributes = Object.entries(types.attributesOf(type));
    return domainShape.extend(Object.fromEntries(attributes.map(([name, shape]) => [`@${name}`, shape.optional()])));
  };
  return varying(domainShape, ({ attributes }: XmlElement) => {
    const type = attributes.find(({ name }) => name.toLowerCase() === 'type')?.value.trim() ?? '';
    const shape = shapes.get(type) ?? shapeFor(type);
    shapes.set(type, shape);
    return shape;
  });
}

const linkEndShape = z.object({ Port: located, URI: nameShape });
const linkShape = z.object({
  ...line,
  '@Delay': durationShape.optional(),
  From: linkEndShape,
  TO: linkEndShape,
  ...linkValuesElement.shape,
});

const riseShape = (types?: TypeAttributes) =>
  z.object({
    ...line,
    '@Version': versionShape.optional(),
    '@Type': choice('C', 'O').optional(),
    '@Profile': choice('plain', 'exact').optional(),
    Domains: z.object({
      Main: z.object({ URI: located }).optional(),
      Self: z.object({ URI: nameShape }).optional(),
      Domain: z.array(typedDomainShape(types)),
      Links: z.object({ Link: z.array(linkShape) }).optional(),
    }),
  });

const fileShape = z.object({ ...located.shape, '@ftype': nameShape, '@class': nameShape.optional() });

export const configurationShape = (types?: TypeAttributes) =>
  z.object({
    ...line,
    Doc: z.looseObject({}).optional(),
    Files: z.object({ File: z.array(fileShape) }).optional(),
    Options: z
      .object({
        TimeOp: durationShape.optional(),
        OnlyYMsgOP: booleanShape.optional(),
        ParsingOp: booleanShape.optional(),
        Seed: countShape.optional(),
        MaxSteps: positive.optional(),
      })
      .optional(),
    DrawLog: drawLogShape.optional(),
    DCDpp: partitioningShape.optional(),
    RISE: riseShape(types).optional(),
  });
