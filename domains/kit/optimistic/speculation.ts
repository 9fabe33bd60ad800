import { CannotSave, DomainLost } from '../../../schemas/domain.js';
import type { GrantReply } from '../../../schemas/messages.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Tag } from '../../../schemas/tag.js';
import type { Rollback } from '../engine.js';
import type { Budget } from './budget.js';
import type { Effects } from './effects.js';
import { isSameOutcome, type Move, makeMove, type Profile } from './moves.js';

/** However dear a snapshot is, a rollback makes no more steps again than these and the lead. */
const MOST_STEPS_APART = 4096;
/** How many undone moves are made again when a rollback is tested. */
const TESTED_MOVES = 16;

export interface SpeculationParts {
  profile: Profile;
  effects: Effects;
  budget: Budget;
  /** Copies the engine, with what the kit knows of it. */
  snapshot(): Promise<Rollback>;
  isLinked(port: string): boolean;
}

interface LoggedMove extends Move {
  /** Puts the engine where it was before this move. The first of the log has one. */
  rollback?: Rollback;
}

/** The moves that an engine has made since its last input, some of them committed, and the ways back. */
export class Speculation {
  /** The transitions that are not committed. */
  held = 0;
  /** The move after the last one failed, so only a rollback makes the engine usable again. */
  hasFailed = false;
  /** Why the engine must run ahead no more, if a move has shown that. */
  refusal?: string;
  private readonly moves: LoggedMove[] = [];
  private committed = 0;
  /** The uncommitted moves that send on a link. */
  private readonly sending: Move[] = [];
  /** The way back for the move that comes next. */
  private rollback?: Rollback;
  private stepsSinceSnapshot = 0;
  private rollbacks = 0;
  private annotated?: boolean;

  constructor(private readonly parts: SpeculationParts) {}

  /** Whether the engine is beyond what is committed. */
  get isAhead(): boolean {
    return this.hasFailed || this.committed < this.moves.length;
  }

  get firstHeld(): Move | undefined {
    return this.moves[this.committed];
  }

  /** Where the engine is, if that is beyond what is committed. */
  get frontier(): GrantReply | undefined {
    return this.firstHeld && this.moves[this.moves.length - 1].reply;
  }

  /** The tag of the first held output on a link. */
  get firstSending(): Tag | undefined {
    return this.sending[0]?.reply.events[0];
  }

  /** Comes before each step. It throws if the engine cannot be copied, which leaves all as it was. */
  async prepare(lead: number): Promise<void> {
    const { budget, snapshot } = this.parts;
    const since = this.stepsSinceSnapshot;
    if (this.moves.length > 0 && since < MOST_STEPS_APART && !budget.isSnapshotDue(since, lead)) return;
    const began = budget.clock();
    this.rollback = await snapshot();
    this.stepsSinceSnapshot = 0;
    budget.noteSnapshot(budget.clock() - began);
  }

  /** Makes a move, and holds it. The model's error is dropped: if the move turns out to be due, it comes again. */
  async extend(bound: Tag, isTransition: boolean, annotated?: boolean): Promise<void> {
    const { profile, effects, isLinked } = this.parts;
    this.annotated = annotated;
    try {
      const { reply, effects: held } = await makeMove(profile, effects, bound, annotated);
      const move = { bound, isTransition, reply, effects: held, rollback: this.rollback };
      this.rollback = undefined;
      this.moves.push(move);
      if (reply.events.some(({ port }) => isLinked(port))) this.sending.push(move);
      if (isTransition) this.held++;
      if (isTransition) this.stepsSinceSnapshot++;
    } catch (error) {
      if (error instanceof DomainLost) throw error;
      if (error instanceof CannotSave) this.refusal = error.message;
      this.hasFailed = true;
    }
  }

  /** Lets the first held move stand, and carries out its effects. */
  commit(): void {
    const move = this.moves[this.committed++];
    if (move.isTransition) this.held--;
    if (move === this.sending[0]) this.sending.shift();
    for (const action of move.effects.splice(0)) action();
  }

  /** Forgets what no rollback can need. */
  trim(): void {
    const start = this.lastSnapshot();
    for (const { rollback } of this.moves.splice(0, start)) rollback?.release?.();
    this.committed -= start;
  }

  /** Brings the engine to what is committed, and forgets the rest. Returns how many steps that undid. */
  async end(): Promise<number> {
    const { budget } = this.parts;
    const undone = this.isAhead ? Math.max(1, this.held + Number(this.hasFailed)) : 0;
    if (undone > 0) {
      const began = budget.clock();
      await this.rollBack().catch((error) => {
        throw error instanceof DomainLost ? error : new DomainLost(`could not be rolled back: ${messageOf(error)}`);
      });
      budget.noteRollback(budget.clock() - began, undone);
    }
    for (const { rollback } of this.moves.splice(0)) rollback?.release?.();
    this.rollback?.release?.();
    this.sending.length = 0;
    this.committed = 0;
    this.held = 0;
    this.hasFailed = false;
    this.rollback = undefined;
    return undone;
  }

  private lastSnapshot(): number {
    let index = Math.max(0, Math.min(this.committed, this.moves.length - 1));
    while (index > 0 && !this.moves[index].rollback) index--;
    return index;
  }

  private async rollBack(): Promise<void> {
    const { moves, committed } = this;
    const start = this.lastSnapshot();
    const rollback = (moves[start]?.rollback ?? this.rollback) as Rollback;
    // State that a snapshot misses shows when steps are made again. This looks for it ever more seldom.
    const isTested = Number.isInteger(Math.log2(++this.rollbacks));
    if (isTested) await this.repeat(rollback, moves.slice(start, committed + TESTED_MOVES));
    await this.repeat(rollback, moves.slice(start, committed));
  }

  /** Makes moves again from a snapshot, and drops their effects. */
  private async repeat(rollback: Rollback, moves: readonly Move[]): Promise<void> {
    const { profile, effects } = this.parts;
    await rollback();
    for (const move of moves) {
      const { reply } = await makeMove(profile, effects, move.bound, this.annotated);
      if (!isSameOutcome(reply, move.reply)) throw new Error('it made the same steps differently the second time.');
    }
  }
}
