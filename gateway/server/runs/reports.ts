// A run's process runs users' code, so what it says is checked before it is stored or shown.
import * as z from 'zod';
import { InputError, messageOf } from '../../../schemas/problems.js';
import type { Tick } from '../../web/tick.js';
import type { SimulationEnd } from './calls.js';

const MOST_PROBLEMS = 1000;
const LONGEST_TEXT = 20_000;

export const textShape = z
  .string()
  .transform((text) => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}...` : text));
export const outcomeShape = z.object({ status: z.enum(['DONE', 'ERROR', 'ABORTED']), error: textShape.optional() });
const problemShape = z.object({
  message: textShape,
  file: textShape.optional(),
  line: z.number().optional(),
  warning: z.boolean().optional(),
  isUnknownName: z.boolean().optional(),
  standsFor: z.number().optional(),
});

export const failure = (error: unknown): SimulationEnd => ({
  status: 'ERROR',
  error: textShape.safeParse(messageOf(error)).data,
  problems:
    error instanceof InputError
      ? problemShape.array().safeParse(error.problems.slice(0, MOST_PROBLEMS)).data
      : undefined,
});

const textsShape = textShape.array();
const progressShape = z.object({
  time: textShape,
  end: textShape.optional(),
  events: z.number(),
  requests: z.number(),
  waits: textsShape,
  working: textsShape.optional(),
  waiting: textsShape.optional(),
});
const eventShape = z.object({
  time: textShape,
  step: z.number(),
  from: textShape,
  fromPort: textShape,
  to: textShape.optional(),
  toPort: textShape.optional(),
  value: textShape,
});
export const tickShape: z.ZodType<Tick> = z.object({
  progress: progressShape,
  events: eventShape.array(),
  skipped: z.number(),
});
