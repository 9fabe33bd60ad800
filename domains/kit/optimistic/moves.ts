import { CannotSave } from '../../../schemas/domain.js';
import type { Grant, GrantReply } from '../../../schemas/messages.js';
import { isSame, NEVER, nextStep, type Tag } from '../../../schemas/tag.js';
import type { Action, Effects } from './effects.js';

/** The exact profile of an engine, whoever runs its grants. */
export interface Profile {
  run(grant: Grant): Promise<GrantReply>;
}

/** The least that a grant without input can ask for: the output at a tag, or else the transition there. */
export interface Move {
  /** Any grant that reaches this, and has no input before it, would make the move just so. */
  bound: Tag;
  isTransition: boolean;
  reply: GrantReply;
  effects: Action[];
}

export const boundOfNextMove = ({ next, emitted }: GrantReply): Tag => (emitted ? nextStep(next) : next);

/** Whether the reply leaves nothing undone of a grant up to `bound`. If it does, an error may be waiting. */
export const isComplete = ({ reached, next, emitted }: GrantReply, bound: Tag): boolean =>
  isSame(reached, bound) && (emitted || next === NEVER || !isSame(next, bound));

export function isSameOutcome(a: GrantReply, b: GrantReply): boolean {
  const isSameEvent = (event: GrantReply['events'][number], index: number): boolean => {
    const other = b.events[index];
    return isSame(event, other) && event.port === other.port && event.value === other.value;
  };
  return isSame(a.next, b.next) && a.events.length === b.events.length && a.events.every(isSameEvent);
}

/** Makes the move up to `bound`, and holds its effects. Throws a `CannotSave` if it has one that cannot be held. */
export async function makeMove(
  profile: Profile,
  effects: Effects,
  bound: Tag,
  annotated?: boolean,
): Promise<Pick<Move, 'reply' | 'effects'>> {
  const grant: Grant = { kind: 'grant', bound, events: [], maxEvents: Number.MAX_SAFE_INTEGER, annotated };
  effects.hold();
  try {
    let reply = await profile.run(grant);
    if (!isComplete(reply, bound)) {
      // The second request meets the error, or waits for the call that was late.
      const rest = await profile.run(grant);
      reply = { ...rest, events: [...reply.events, ...rest.events] };
    }
    if (effects.escape || !isComplete(reply, bound)) throw new Error('the move was not made.');
    return { reply, effects: effects.take() };
  } catch (error) {
    effects.take();
    throw effects.escape ? new CannotSave(effects.escape) : error;
  }
}
