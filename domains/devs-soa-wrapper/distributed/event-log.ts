import type { TracedEvent } from '../soap/contract.js';

/** A report is one envelope, which a server holds whole. */
export const MOST_EVENTS = 200_000;
const MOST_CHARACTERS = 32 * 2 ** 20;

/** The first events of a run, and the number of the others. */
export class EventLog {
  readonly event: TracedEvent[] = [];
  omitted = 0;
  private characters = 0;

  add(event: TracedEvent): void {
    this.characters += event.value.length;
    if (this.event.length < MOST_EVENTS && this.characters <= MOST_CHARACTERS) this.event.push(event);
    else this.omitted++;
  }
}
