import type { Grant, GrantReply } from '../../schemas/messages.js';
import { earlier, isBefore, isSame, NEVER, nextStep, type Tag } from '../../schemas/tag.js';

/**
 * A grant in which an engine died, taking that grant's outputs with it. The next engine is led through the same stretch
 * one output at a time, so that all is in the record if it dies there again.
 */
export class LostGrant {
  private outputs = 0;

  /** `from` is the tag of the first work in `grant`. */
  constructor(
    private readonly from: Tag,
    private readonly grant: Grant,
  ) {}

  /** For an engine whose next event is at `next`. */
  narrow(grant: Grant, next: Tag, emitted: boolean): Grant {
    const first = earlier(next, grant.events[0] ?? NEVER);
    const oneMove = isSame(first, next) && !emitted ? first : nextStep(first);
    // A grant draws the output at its bound, so a time is left for the moves that follow.
    const justBefore = { time: this.from.time - 1n, step: 0 };
    const bound = earlier(grant.bound, isBefore(oneMove, justBefore) ? justBefore : oneMove);
    return { ...grant, bound, events: grant.events.filter((event) => isBefore(event, bound)) };
  }

  /** Says whether the engine is now beyond all that the lost grant could have covered. */
  isPassedBy({ events, reached }: GrantReply): boolean {
    if (isBefore(reached, this.from)) return false;
    this.outputs += events.length;
    return isBefore(this.grant.bound, reached) || this.outputs > this.grant.maxEvents;
  }
}
