import type { Cycle, CycleReply, TaggedEvent, XEvent } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { earlier, formatTag, isSame, NEVER, type Tag, tagAt } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';

const DIFFERS = 'differs from the record in its';

/** Whether a run's error tells of a `Difference`. */
export const isDifference = (message: string): boolean => message.includes(DIFFERS);

/** A domain did not do, or was not told, what the record says. The message continues a sentence about the domain. */
export class Difference extends Error {
  override readonly name = 'Difference';
  /** The message without its advice. */
  readonly finding: string;

  constructor(
    readonly time: Time,
    readonly what: 'input' | 'output' | 'next time',
    recorded: string,
    actual: string,
  ) {
    const advice = what === 'input' ? 'Another domain has changed.' : 'It must depend only on its input and the seed.';
    const finding = `${DIFFERS} ${what}: the record has ${recorded}, and now there is ${actual}.`;
    super(`${finding} ${advice}`);
    this.finding = finding;
  }
}

const showEvent = (event: TaggedEvent | undefined): string =>
  event ? `${quote(event.value)} on ${quote(event.port)} at ${formatTag(event)}` : 'nothing';

/** Throws the first `Difference` between two lists of events. */
export function compareEvents(
  what: 'input' | 'output',
  recorded: readonly TaggedEvent[],
  actual: readonly TaggedEvent[],
): void {
  for (let index = 0; index < recorded.length || index < actual.length; index++) {
    const [old, now]: (TaggedEvent | undefined)[] = [recorded[index], actual[index]];
    if (old && now && isSame(old, now) && old.port === now.port && old.value === now.value) continue;
    throw new Difference(earlier(old ?? NEVER, now ?? NEVER).time, what, showEvent(old), showEvent(now));
  }
}

export function compareNext(time: Time, recorded: Tag, actual: Tag): void {
  if (!isSame(recorded, actual)) throw new Difference(time, 'next time', formatTag(recorded), formatTag(actual));
}

const tagged = (events: readonly XEvent[]): TaggedEvent[] =>
  events.map(({ time, port, uri, value }) => ({ time, step: 0, port: uri ? `${uri}.${port}` : port, value }));

export function compareCycles(recorded: Cycle, actual: Cycle): void {
  if (recorded.time !== actual.time) {
    const [old, now] = [recorded, actual].map(({ time }) => `a cycle at ${formatTime(time)}`);
    throw new Difference(actual.time, 'input', old, now);
  }
  compareEvents('input', tagged(recorded.events), tagged(actual.events));
}

export function compareReplies(time: Time, recorded: CycleReply, actual: CycleReply): void {
  compareEvents('output', tagged(recorded.events), tagged(actual.events));
  compareNext(time, tagAt(recorded.next), tagAt(actual.next));
}
