import { quote } from '../../schemas/problems.js';
import { after, earlier, formatTag, isBefore, later, type Tag, tagAt, ZERO } from '../../schemas/tag.js';
import { formatTime, type Time } from '../../schemas/time.js';

export interface LookaheadPosition {
  quiet: Tag;
  promised?: Time;
}

/**
 * Holds an engine to its lookahead, round by round. The time manager sees only whole grants, so whether it noticed a
 * broken promise would depend on where they happened to end.
 */
export class Lookahead {
  /** Nothing may leave on a link before this. */
  private quiet: Tag = ZERO;

  constructor(private promised?: Time) {}

  get position(): LookaheadPosition {
    return { quiet: this.quiet, promised: this.promised };
  }

  set position({ quiet, promised }: LookaheadPosition) {
    this.quiet = quiet;
    this.promised = promised;
  }

  /** The promise was about the links that there were at the start. */
  release(): void {
    this.promised = undefined;
  }

  /** `own` is the tag of the next output that the engine could have given without this input. */
  noteInput(tag: Tag, own: Tag): void {
    if (this.promised) this.quiet = earlier(later(own, this.quiet), after(tag, tagAt(this.promised)));
  }

  forbids(tag: Tag): boolean {
    return this.promised !== undefined && isBefore(tag, this.quiet);
  }

  errorFor(port: string): Error {
    return new Error(
      `its output on ${quote(port)} is earlier than it promised: with a lookahead of ${formatTime(this.promised ?? 0n)}, ` +
        `nothing could leave before ${formatTag(this.quiet)}. Lower the lookahead, or leave it out.`,
    );
  }
}
