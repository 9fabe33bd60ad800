import { Refusal } from '../../schemas/domain.js';
import { BATCH_CHARACTERS, type Grant, type GrantReply, type TaggedEvent } from '../../schemas/messages.js';
import { after, earlier, formatTag, isBefore, isSame, NEVER, nextStep, type Tag, ZERO } from '../../schemas/tag.js';
import { checkGrant } from './check-grant.js';
import type { PortValue } from './engine.js';
import { Lookahead, type LookaheadPosition } from './lookahead.js';
import type { PortMap } from './port-map.js';
import { LATE, Slice } from './slice.js';
import { NO_INPUT, type Stepper } from './stepper.js';

/** What has been done of the open grant. The engine is at `tag`, where it had `next` as its next event. */
interface Work {
  events: TaggedEvent[];
  tag: Tag;
  next: Tag;
  /** It has emitted or made a transition, so a reply may stop here. */
  hasMoved: boolean;
}

export interface ExactPosition {
  reached: Tag;
  emitted: boolean;
  last?: Tag;
  lookahead: LookaheadPosition;
}

/**
 * Answers grants for an engine. If the engine fails, dies or falls silent part of the way, what it had done is reported
 * first, and the trouble is left for the next request.
 */
export class ExactProfile {
  readonly lookahead: Lookahead;
  private reached: Tag = ZERO;
  private emitted = false;
  /** The tag of its last transition. */
  private last?: Tag;
  private echoes = new Map<string, Tag>();
  private work?: Work;
  /** What the last reply left at `reached`: an error, or a call that had not returned. */
  private deferred?: { error: unknown };
  private lateOutput?: Promise<readonly PortValue[]>;
  private lateTransition?: Promise<void>;

  constructor(
    private readonly stepper: Stepper,
    private readonly ports: PortMap,
    private readonly maxSteps: number,
    private readonly clock: () => number,
  ) {
    this.lookahead = new Lookahead(stepper.engine.lookahead);
  }

  /** Its last reply stopped short of an error or of a call that had not returned, so it is not where that reply says. */
  get isMidStep(): boolean {
    return this.deferred !== undefined || this.lateOutput !== undefined || this.lateTransition !== undefined;
  }

  /** Without its echoes, which the next grant must bring. */
  get position(): ExactPosition {
    return { reached: this.reached, emitted: this.emitted, last: this.last, lookahead: this.lookahead.position };
  }

  set position({ reached, emitted, last, lookahead }: ExactPosition) {
    this.reached = reached;
    this.emitted = emitted;
    this.last = last;
    this.lookahead.position = lookahead;
    this.deferred = undefined;
  }

  /** A reply that stops short of the call that the engine is in. */
  get workSoFar(): GrantReply | undefined {
    if (!this.work?.hasMoved) return undefined;
    const { events, tag, next } = this.work;
    const reached = { time: tag.time, step: tag.step };
    return { kind: 'grant', events, reached, next, emitted: this.emitted };
  }

  private get idleFrom(): Tag {
    return this.emitted ? this.stepper.next : this.last ? nextStep(this.last) : ZERO;
  }

  async run(grant: Grant): Promise<GrantReply> {
    if (this.deferred) throw this.deferred.error;
    const inputs = this.accept(grant);
    if (grant.echoes) this.echoes = new Map(grant.echoes.map((echo) => [echo.port, echo]));
    const slice = new Slice(this.clock);
    const work: Work = { events: [], tag: this.reached, next: this.stepper.next, hasMoved: false };
    this.work = work;
    try {
      return await this.advance(grant, inputs, work, slice);
    } catch (error) {
      if (!this.workSoFar) throw error;
      this.deferred = { error };
      return this.stopShort();
    } finally {
      slice.close();
      this.work = undefined;
    }
  }

  private async advance(grant: Grant, inputs: readonly PortValue[], work: Work, slice: Slice): Promise<GrantReply> {
    const { stepper } = this;
    const { events } = work;
    let { bound } = grant;
    let characters = 0;
    let used = 0;
    let rounds = 0;
    if (this.lateTransition) {
      await this.lateTransition;
      this.lateTransition = undefined;
      // Its bag has been sent again.
      while (used < inputs.length && isSame(grant.events[used], work.tag)) used++;
      this.noteTransition(work);
      rounds++;
    }
    for (; ; rounds++) {
      const { next } = stepper;
      const tag = earlier(next, grant.events[used] ?? NEVER);
      work.tag = tag;
      work.next = next;
      if (tag === NEVER || isBefore(bound, tag)) return this.reply(events, bound);
      const isFull = events.length >= grant.maxEvents || characters > BATCH_CHARACTERS;
      if (rounds > 0 && (isFull || tag.step >= this.maxSteps || slice.isOver)) return this.reply(events, tag);

      const sent = events.length;
      if (tag === next && !this.emitted) {
        const call = this.lateOutput ?? stepper.output();
        const outputs = call instanceof Promise ? await (work.hasMoved ? slice.within(call) : call) : call;
        this.lateOutput = outputs === LATE ? (call as Promise<readonly PortValue[]>) : undefined;
        if (outputs === LATE) return this.stopShort();
        for (const event of this.eventsOf(outputs, tag, grant.annotated)) {
          events.push(event);
          characters += event.value.length;
          // The grant leaves out what this very output could cause.
          bound = earlier(bound, after(tag, this.echoes.get(event.port) ?? NEVER));
        }
        this.emitted = true;
        work.hasMoved = true;
      }
      if (!isBefore(tag, bound)) return this.reply(events, bound);
      // Two domains that feed each other could otherwise take turns, each doing two steps while the other waits.
      const isAwaited = events.length > sent && this.echoes.size > 0 && used < inputs.length;
      if (isAwaited && rounds > 0 && slice.isLong) return this.reply(events, tag);

      const first = used;
      while (used < inputs.length && isSame(grant.events[used], tag)) used++;
      if (used > first) this.lookahead.noteInput(tag, this.emitted ? nextStep(next) : next);
      const call = stepper.transition(tag, used > first ? inputs.slice(first, used) : NO_INPUT);
      if (call && (await (work.hasMoved ? slice.within(call) : call)) === LATE) {
        this.lateTransition = call;
        return this.stopShort();
      }
      this.noteTransition(work);
    }
  }

  private eventsOf(outputs: readonly PortValue[], { time, step }: Tag, isAnnotated?: boolean): TaggedEvent[] {
    const events: TaggedEvent[] = [];
    for (const output of outputs) {
      for (const port of this.ports.namesOf(output)) {
        const event: TaggedEvent = { time, step, port, value: output.value };
        if (this.lookahead.forbids(event) && this.ports.isLinked(port)) throw this.lookahead.errorFor(port);
        if (isAnnotated && output.annotation) event.annotation = output.annotation;
        events.push(event);
      }
    }
    return events;
  }

  private noteTransition(work: Work): void {
    this.emitted = false;
    this.last = work.tag;
    work.hasMoved = true;
  }

  private stopShort(): GrantReply {
    const reply = this.workSoFar as GrantReply;
    this.reached = reply.reached;
    return reply;
  }

  private reply(events: TaggedEvent[], reached: Tag): GrantReply {
    const { next, engine } = this.stepper;
    // An error in `quietUntil` has no later request to wait for.
    this.work = undefined;
    this.reached = reached === NEVER ? NEVER : { time: reached.time, step: reached.step };
    const reply: GrantReply = { kind: 'grant', events, reached: this.reached, next, emitted: this.emitted };
    const { idleFrom } = this;
    if (isBefore(idleFrom, reached)) reply.idleFrom = idleFrom;
    if (engine.quietUntil) reply.quietUntil = engine.quietUntil();
    return reply;
  }

  /** Checks the whole request before anything changes. */
  private accept(grant: Grant): PortValue[] {
    const { bound, events, reopens } = grant;
    const earliest = reopens && !this.lateOutput && !this.lateTransition ? this.idleFrom : this.reached;
    checkGrant(grant, earliest);
    if (this.lateTransition && !isBefore(earliest, bound)) {
      throw new Refusal(`the grant does not allow the transition at ${formatTag(earliest)}, which an earlier one did.`);
    }
    return events.map((event) => this.ports.toEngine(event));
  }
}
