import { Refusal } from '../../schemas/domain.js';
import type { Grant } from '../../schemas/messages.js';
import { formatTag, isBefore, type Tag } from '../../schemas/tag.js';

/** Throws a `Refusal` unless the grant's input is in order, from `earliest` on, and before its bound. */
export function checkGrant({ bound, events }: Grant, earliest: Tag): void {
  if (isBefore(bound, earliest)) {
    throw new Refusal(`the grant goes back from ${formatTag(earliest)} to ${formatTag(bound)}.`);
  }
  let previous = earliest;
  for (const event of events) {
    if (isBefore(event, previous)) {
      throw new Refusal(`an event at ${formatTag(event)} is in the past: it comes after ${formatTag(previous)}.`);
    }
    if (!isBefore(event, bound)) throw new Refusal(`an event at ${formatTag(event)} is not before the grant's bound.`);
    previous = event;
  }
}
