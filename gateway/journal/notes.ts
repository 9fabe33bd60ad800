// What a journal says about its run as a whole. Times are nanoseconds, as decimal strings.

import * as z from 'zod';
import { linkValuesShape } from '../../schemas/conversions/conversion.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError } from '../../schemas/problems.js';

const time = z.string().regex(/^\d{1,60}$/);
const linkEnd = z.object({ uri: z.string(), port: z.string() });

/** Goes up when a release corrects results, so that a journal tells which it holds. Release 0.1.0 noted none. */
export const RULES = 2;

const beginShape = z.object({
  kind: z.literal('begin'),
  rules: z.number().optional(),
  /** The configuration file, and the folder of the results as it was then. */
  configuration: z.string().optional(),
  out: z.string().optional(),
  /** The SHA-256 of each file that the run was read from, by its absolute path. */
  files: z.record(z.string(), z.string()),
  seed: z.number(),
  maxSteps: z.number(),
  end: time.optional(),
  profile: z.enum(['plain', 'exact']).optional(),
  transport: z.enum(['stream', 'http', 'in-process']).optional(),
  timeout: z.number().optional(),
  realtime: z.number().optional(),
  checkpointEvery: time.optional(),
  checkpoints: z.boolean().optional(),
  /** The run is a branch of the one in this folder. The change at that time which has a `seed` completes the note. */
  branch: z.object({ from: z.string(), at: time }).optional(),
});

const changeShape = z.object({
  kind: z.literal('change'),
  time,
  events: z.array(linkEnd.extend({ value: z.string() })),
  join: z.array(z.object({ uri: z.string(), spec: z.custom<DomainSpec>().optional() })),
  links: z.array(linkValuesShape.extend({ from: linkEnd, to: linkEnd, delay: time.optional() })),
  leave: z.array(z.string()),
  /** Where a run branches off: the seed from then on. */
  seed: z.number().optional(),
});

const noteShape = z.discriminatedUnion('kind', [
  beginShape,
  changeShape,
  // Files that a model loaded after the run began, as in the first note.
  z.object({ kind: z.literal('files'), files: beginShape.shape.files }),
  // How far a run in real time has come. Every run notes time 0, with the profile that it uses.
  z.object({ kind: z.literal('progress'), time, profile: beginShape.shape.profile }),
  z.object({ kind: z.literal('resume') }),
  z.object({
    kind: z.literal('end'),
    status: z.enum(['DONE', 'ERROR', 'ABORTED']),
    // The request that a domain failed at, in the compact encoding.
    failed: z.object({ uri: z.string(), request: z.string() }).optional(),
  }),
]);

export type Note = z.output<typeof noteShape>;
export type BeginNote = z.output<typeof beginShape>;
export type ChangeNote = z.output<typeof changeShape>;

export function readNote(text: string, file: string): Note {
  try {
    return noteShape.parse(JSON.parse(text));
  } catch {
    throw new InputError([{ file, message: 'a note in this journal is not understood.' }]);
  }
}
