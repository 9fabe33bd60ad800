// The configuration document. xsd/configuration.xsd describes the same.
import * as z from 'zod';
import { formatTime } from './time.js';
import { booleanShape, choice, countShape, nameShape, timeShape, versionShape } from './xml-shape.js';

const line = { '#line': z.number() };
const located = z.object({ ...line, '#text': nameShape });
const positive = countShape.refine((count) => count > 0, 'it must be at least 1');
const lengthShape = timeShape.refine((time) => time > 0n, 'it must be above zero').transform(formatTime);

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
  TimeInterval: timeShape.optional(),
  NeighborPort: nameShape.optional(),
});

export const domainShape = z.object({
  ...line,
  '@URI': nameShape,
  '@Type': nameShape.optional(),
  '@Model': nameShape.optional(),
  '@Events': nameShape.optional(),
  '@Sources': nameShape.optional(),
  '@Ties': choice('parallel', 'classic').optional(),
  '@Command': nameShape.optional(),
  '@Endpoint': nameShape.optional(),
  '@Package': nameShape.optional(),
  '@Log': nameShape.optional(),
  '@Python': nameShape.optional(),
  '@TimeUnit': lengthShape.optional(),
  '@Step': lengthShape.optional(),
  '@Server': nameShape.optional(),
  '@Partitions': positive.optional(),
  Param: z.array(z.object({ ...line, '@Name': nameShape, '#text': z.string().trim() })),
  DCDpp: partitioningShape.optional(),
  DrawLog: drawLogShape.optional(),
});

const linkEndShape = z.object({ Port: located, URI: nameShape });
const linkShape = z.object({ ...line, '@Delay': timeShape.optional(), From: linkEndShape, TO: linkEndShape });

const riseShape = z.object({
  ...line,
  '@Version': versionShape.optional(),
  '@Type': choice('C', 'O').optional(),
  '@Profile': choice('plain', 'exact').optional(),
  Domains: z.object({
    Main: z.object({ URI: located }).optional(),
    Self: z.object({ URI: nameShape }).optional(),
    Domain: z.array(domainShape),
    Links: z.object({ Link: z.array(linkShape) }).optional(),
  }),
});

const fileShape = z.object({ ...located.shape, '@ftype': nameShape, '@class': nameShape.optional() });

export const configurationShape = z.object({
  ...line,
  Doc: z.looseObject({}).optional(),
  Files: z.object({ File: z.array(fileShape) }).optional(),
  Options: z
    .object({
      TimeOp: timeShape.optional(),
      OnlyYMsgOP: booleanShape.optional(),
      ParsingOp: booleanShape.optional(),
      Seed: countShape.optional(),
      MaxSteps: positive.optional(),
    })
    .optional(),
  DrawLog: drawLogShape.optional(),
  DCDpp: partitioningShape.optional(),
  RISE: riseShape.optional(),
});
