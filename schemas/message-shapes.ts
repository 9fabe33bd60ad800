// The documents that a time manager and a domain exchange. xsd/messages.xsd describes the same.

import * as z from 'zod';
import { unitElement } from './conversions/declared-units.js';
import { booleanShape, countShape, nameShape, timeOrInfinityShape, timeShape, versionShape } from './xml-shape.js';

const version = { '@Version': versionShape.optional() };
const numbered = { ...version, '@Sequence': countShape.optional(), '@Annotated': booleanShape.optional() };

export const xEventsShape = z.object({
  MessagesCount: countShape,
  XEvent: z.array(
    z.object({
      Time: timeShape,
      Port: nameShape,
      Value: z.string(),
      URI: z.string().trim().optional(),
      FromPort: nameShape.optional(),
      Annotation: z.string().optional(),
    }),
  ),
  Time: timeOrInfinityShape.optional(),
});

export const cycleShape = z.object({
  ...numbered,
  '@Steps': booleanShape.optional(),
  Time: timeShape,
  XEvents: xEventsShape.optional(),
});

export const cycleReplyShape = z.object({
  ...version,
  URI: z.string().trim().optional(),
  XEvents: xEventsShape.optional(),
  Next: timeOrInfinityShape,
  Steps: z.object({ Step: z.array(z.object({ '@Events': countShape })) }).optional(),
});

export const stopShape = z.object({ ...version, Stop: z.object({ '@Time': timeShape.optional() }) });

// Base64 of a hundred megabytes is too much for a pattern that must match it whole.
const stateShape = z
  .string()
  .refine((text) => !/[^A-Za-z0-9+/=\s]/.test(text), 'it is not base64.')
  .transform((text): Uint8Array => Buffer.from(text, 'base64'));

export const saveShape = z.object({ ...version, Save: z.object({}) });
export const savedStateShape = z.object({ ...version, State: stateShape });
export const restoreShape = z.object({ ...numbered, Restore: stateShape });
export const reseedShape = z.object({ ...numbered, Reseed: z.object({ '@Seed': countShape }) });

export const errorShape = z.object({
  ...version,
  Error: z.object({ '@Time': timeShape.optional(), '@Status': countShape.optional(), '#text': z.string() }),
});

const tag = { '@Time': timeOrInfinityShape, '@Step': countShape.optional() };
const portTag = { '@Time': timeShape, '@Step': countShape.optional(), '@Port': nameShape };
export const eventShape = z.object({ ...portTag, '@Annotation': z.string().optional(), '#text': z.string() });

export const grantShape = z.object({
  ...numbered,
  Grant: z.object({
    ...tag,
    '@MaxEvents': countShape.optional(),
    '@Reopens': booleanShape.optional(),
    Echoes: z.object({ Echo: z.array(z.object(portTag)) }).optional(),
    Event: z.array(eventShape),
    Lead: z.object({ ...tag, '@Steps': countShape, '@Only': booleanShape.optional() }).optional(),
  }),
});

export const grantReplyShape = z.object({
  ...version,
  GrantReply: z.object({
    Event: z.array(eventShape),
    Reached: z.object(tag),
    Next: z.object({ ...tag, '@Emitted': booleanShape.optional() }),
    QuietUntil: timeOrInfinityShape.optional(),
    IdleFrom: z.object(tag).optional(),
    Ahead: z
      .object({
        '@Committed': countShape,
        '@Undone': countShape,
        '@Held': countShape,
        '@More': booleanShape.optional(),
      })
      .optional(),
  }),
});

const portList = z.object({ Port: z.array(nameShape) }).optional();

// Loose, so that a domain may offer what a later version of the gateway understands.
export const offerShape = z.looseObject({
  Exact: z
    .looseObject({
      '@Next': timeOrInfinityShape,
      '@Lookahead': timeShape.optional(),
      '@QuietUntil': timeOrInfinityShape.optional(),
    })
    .optional(),
  Sequence: z.looseObject({ '@First': countShape }).optional(),
  StopTime: z.looseObject({}).optional(),
  Steps: z.looseObject({}).optional(),
  Leads: z.looseObject({}).optional(),
  Annotations: z.looseObject({}).optional(),
  Saves: z.looseObject({}).optional(),
  CannotSave: z.string().trim().optional(),
  Reseeds: z.looseObject({}).optional(),
  UnscopedStreams: z
    .looseObject({
      '@Scope': z.string(),
      '@Generator': z.string().optional(),
      '@Default': booleanShape.optional(),
      Name: z.array(z.string()),
    })
    .optional(),
  Stream: z.looseObject({ '@Encodings': nameShape.optional() }).optional(),
  Ports: z
    .looseObject({
      '@IgnoreCase': booleanShape.optional(),
      Inputs: portList,
      Outputs: portList,
      Unit: z.array(unitElement),
    })
    .optional(),
});
