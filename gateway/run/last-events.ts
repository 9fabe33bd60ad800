import { conversionsKey } from '../../schemas/conversions/conversion.js';
import type { RunEvent } from '../time/time-manager.js';

export type SavedRunEvent = Omit<RunEvent, 'time'> & { time: string };

/** Holds the last event of one link. */
export interface Slot {
  event: RunEvent;
}

export const readRunEvent = (saved: SavedRunEvent): RunEvent => ({ ...saved, time: BigInt(saved.time) });

/** What was last sent on each link. A value holds until the next, so statistics that begin at a checkpoint need it. */
export class LastEvents {
  /** In the order of the links' first events. */
  private readonly slots: Slot[] = [];

  /** `alike` are the slots of the links that have this event's ends, which differ in their conversions. */
  note(event: RunEvent, alike: Slot[]): void {
    for (const slot of alike) {
      if (slot.event.converted?.conversions !== event.converted?.conversions) continue;
      slot.event = event;
      return;
    }
    const slot = { event };
    alike.push(slot);
    this.slots.push(slot);
  }

  save(): SavedRunEvent[] {
    const byLink = new Map<string, SavedRunEvent>();
    for (const { event } of this.slots) {
      const key = [event.from, event.fromPort, event.to, event.toPort, conversionsKey(event.converted ?? {})];
      byLink.set(key.join('\0'), { ...event, time: `${event.time}` });
    }
    return [...byLink.values()];
  }

  restore(saved: readonly SavedRunEvent[]): void {
    for (const event of saved) this.slots.push({ event: readRunEvent(event) });
  }
}
