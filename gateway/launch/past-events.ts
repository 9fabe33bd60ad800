import type { Origin } from '../run/checkpoint-plan.js';
import { readEvents } from '../run/read-events.js';
import type { RunEvent } from '../time/time-manager.js';

export const countPastEvents = ({ state }: Origin): number =>
  state.results.traffic.reduce((sum, { events }) => sum + events, 0);

/** Reads the first `most` of the events before a checkpoint, which a run that goes on from it does not make again. */
export async function readPastEvents(
  origin: Origin,
  most: number,
  take: (event: RunEvent, number: number) => void,
): Promise<void> {
  const { eventsFile, checkpoint } = origin;
  if (!eventsFile || most === 0 || countPastEvents(origin) === 0) return;
  const initial = new Set(origin.state.results.initial);
  let number = 0;
  for await (const event of readEvents(eventsFile, checkpoint.header.events.length)) {
    if (initial.has(++number)) event.isInitial = true;
    take(event, number);
    if (number === most) return;
  }
}
