import * as z from 'zod';

const count = z.number().int().nonnegative();
const tag = z.tuple([z.string().regex(/^\d{1,60}$/), count]).nullable();

/** A place in one domain's record, and how far the domain had come there. */
export const markShape = z.object({
  /** How many of its frames come before, and the CRC-32 of the last. */
  frames: count,
  checksum: count,
  setups: count,
  cycles: count,
  position: z.object({ tag, emitted: z.boolean(), next: tag }).optional(),
  /** Its last configuration, if it has had more than one. */
  setup: z.string().optional(),
});

export type Mark = z.output<typeof markShape>;
