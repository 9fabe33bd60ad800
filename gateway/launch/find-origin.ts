import { existsSync } from 'node:fs';
import type { Checkpoints } from '../checkpoints/checkpoints.js';
import type { Checkpoint } from '../checkpoints/format.js';
import { readPrefix } from '../files/prefix.js';
import type { GatewayState, Origin } from '../run/checkpoint-plan.js';

/** The first of some checkpoints that is whole, and whose events are still in `eventsFile`. */
export function findOrigin(
  checkpoints: Checkpoints,
  candidates: readonly Checkpoint[],
  eventsFile: string,
): Origin | undefined {
  for (const checkpoint of candidates) {
    const state = checkpoints.attempt(checkpoint.number, () => {
      if (!existsSync(eventsFile) || !readPrefix(eventsFile, checkpoint.header.events))
        throw new Error('events.csv no longer holds the events that led up to it.');
      return checkpoint.readGateway() as GatewayState;
    });
    if (state) return { checkpoint, state, eventsFile };
  }
  return undefined;
}
