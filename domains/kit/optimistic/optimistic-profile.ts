import { DomainLost, Refusal } from '../../../schemas/domain.js';
import {
  type Ahead,
  BATCH_CHARACTERS,
  type Echo,
  type Grant,
  type GrantReply,
  type Lead,
  type TaggedEvent,
} from '../../../schemas/messages.js';
import { messageOf } from '../../../schemas/problems.js';
import { after, earlier, isBefore, later, NEVER, nextStep, type Tag, tagAt, timeOf } from '../../../schemas/tag.js';
import { checkGrant } from '../check-grant.js';
import type { Warn } from '../engine.js';
import type { PortMap } from '../port-map.js';
import { boundOfNextMove, isComplete } from './moves.js';
import { Speculation, type SpeculationParts } from './speculation.js';

export interface OptimisticParts extends Omit<SpeculationParts, 'isLinked'> {
  ports: PortMap;
  maxSteps: number;
  warn: Warn;
}

const idleFromOf = ({ idleFrom, reached }: GrantReply): Tag => idleFrom ?? reached;

/**
 * Answers grants as the exact profile within it would, and then runs ahead as far as their lead allows. The moves that
 * it makes ahead answer later grants, up to the first input. A reply tells of them only by its promise to stay quiet.
 */
export class OptimisticProfile {
  /** The engine's own profile has had the last grant, and nothing else since. */
  isPassingThrough = true;
  private readonly speculation: Speculation;
  /** Where its committed work ends, once it has replied. */
  private position?: GrantReply;
  /** The last grant was carried out to its end, so no error is waiting. */
  private isAtRest = false;
  private isConservative = false;
  private echoes: readonly Echo[] = [];
  /** The engine has made moves since its last grant, so it must be told its echoes and where the next may begin. */
  private hasMoved = false;
  private counts = { committed: 0, undone: 0 };
  private deferred?: { error: unknown };

  constructor(private readonly parts: OptimisticParts) {
    this.speculation = new Speculation({ ...parts, isLinked: (port) => parts.ports.isLinked(port) });
  }

  get isAhead(): boolean {
    return this.speculation.isAhead;
  }

  /** Its last reply stopped short of an error. */
  get isMidStep(): boolean {
    return this.deferred !== undefined;
  }

  async run(grant: Grant): Promise<GrantReply> {
    const { budget } = this.parts;
    const { lead } = grant;
    if (lead) budget.noteRequest();
    this.isPassingThrough = false;
    let reply = lead?.only ? this.standstill(grant) : await this.carryOut(grant);
    const more = lead !== undefined && (await this.runAhead(grant, lead, reply));
    const { held } = this.speculation;
    const { committed, undone } = this.counts;
    if (more || this.isAhead || committed > 0 || undone > 0) {
      reply = { ...reply, quietUntil: this.quietUntil(), ahead: { committed, undone, held, more } satisfies Ahead };
      this.counts = { committed: 0, undone: 0 };
      this.isPassingThrough = false;
    }
    if (lead) budget.noteReply();
    return reply;
  }

  /** Brings the engine back to what is committed. Whatever else reads or changes the engine must do this first. */
  async settle(): Promise<void> {
    const undone = await this.speculation.end();
    this.counts.undone += undone;
  }

  /** For a change of its links or its random streams, after which its last promise no longer holds. */
  async reset(): Promise<void> {
    await this.settle();
    if (this.position) this.position = { ...this.position, quietUntil: undefined };
  }

  private standstill({ bound }: Grant): GrantReply {
    return { kind: 'grant', reached: bound, next: bound, emitted: false, ...this.position, events: [] };
  }

  private async carryOut(grant: Grant): Promise<GrantReply> {
    if (this.deferred) throw this.deferred.error;
    if (!this.isAhead) return this.passOn(grant);
    const start = this.position as GrantReply;
    checkGrant(grant, grant.reopens ? idleFromOf(start) : start.reached);
    for (const { port } of grant.events) this.parts.ports.inputOf(port);
    this.echoes = grant.echoes ?? this.echoes;

    const { events, bound, isFull } = this.commit(grant);
    const position = this.position as GrantReply;
    const input = grant.events[0] ?? NEVER;
    const isDue = isBefore(input, bound) || (position.next !== NEVER && !isBefore(bound, boundOfNextMove(position)));
    if (!isDue) return this.replyAt(bound, events);
    const work = earlier(position.next, input);
    const hasWorked = position !== start;
    if (isFull || (hasWorked && work.step >= this.parts.maxSteps)) return this.replyAt(work, events);
    try {
      const rest = await this.passOn({ ...grant, bound, events: grant.events.filter((one) => isBefore(one, bound)) });
      return { ...rest, events: [...events, ...rest.events] };
    } catch (error) {
      if (!hasWorked || error instanceof DomainLost || error instanceof Refusal) throw error;
      this.deferred = { error };
      this.isAtRest = false;
      return this.replyAt(work, events);
    }
  }

  /** Commits the held moves that the grant allows. `bound` is its bound, as their echoes have lowered it. */
  private commit(grant: Grant): { events: TaggedEvent[]; bound: Tag; isFull: boolean } {
    const { speculation } = this;
    const input = grant.events[0] ?? NEVER;
    const { held } = speculation;
    const events: TaggedEvent[] = [];
    let { bound } = grant;
    let characters = 0;
    let isFull = false;
    for (let move = speculation.firstHeld; move && !isFull; move = speculation.firstHeld) {
      if (isBefore(earlier(bound, input), move.bound)) break;
      speculation.commit();
      this.position = move.reply;
      for (const event of move.reply.events) {
        events.push(event);
        characters += event.value.length;
        bound = this.lowered(bound, event);
      }
      isFull = events.length >= grant.maxEvents || characters > BATCH_CHARACTERS;
    }
    speculation.trim();
    this.counts.committed += held - speculation.held;
    this.parts.budget.noteCommitted(held - speculation.held);
    return { events, bound, isFull };
  }

  private lowered(bound: Tag, event: TaggedEvent): Tag {
    return earlier(bound, after(event, this.echoes.find(({ port }) => port === event.port) ?? NEVER));
  }

  private replyAt(tag: Tag, events: TaggedEvent[]): GrantReply {
    const { next, emitted, quietUntil } = this.position as GrantReply;
    const idleFrom = idleFromOf(this.position as GrantReply);
    const reached = tag === NEVER ? NEVER : { time: tag.time, step: tag.step };
    this.position = { kind: 'grant', events, reached, next, emitted, quietUntil };
    if (isBefore(idleFrom, reached)) this.position.idleFrom = idleFrom;
    return this.position;
  }

  /** Has the engine carry out a grant for good. */
  private async passOn(grant: Grant): Promise<GrantReply> {
    const { hasMoved } = this;
    if (hasMoved) await this.settle();
    const echoes = grant.echoes ?? this.echoes;
    const plain = grant.lead ? { ...grant, lead: undefined } : grant;
    this.isPassingThrough = !hasMoved;
    const reply = await this.parts.profile.run(hasMoved ? { ...plain, echoes: [...echoes], reopens: true } : plain);
    this.echoes = echoes;
    this.hasMoved = false;
    this.position = reply;
    const bound = reply.events.reduce((tag, event) => this.lowered(tag, event), grant.bound);
    this.isAtRest = isComplete(reply, bound);
    return reply;
  }

  /** Says whether it stopped only for lack of time. */
  private async runAhead(grant: Grant, lead: Lead, reply: GrantReply): Promise<boolean> {
    const { speculation } = this;
    const { budget, ports, maxSteps } = this.parts;
    if (!this.isAtRest || this.isConservative) return false;
    // Input that the grant held, but that an echo has put off, is sure to come.
    const until = earlier(lead.until, grant.events.find((event) => !isBefore(event, reply.reached)) ?? NEVER);
    const hasSent = reply.events.some(({ port }) => ports.isLinked(port));
    const { firstSending } = speculation;
    for (let steps = 0; ; steps++) {
      const from = speculation.frontier ?? (this.position as GrantReply);
      if (!isBefore(from.next, until) || from.next.step + 1 >= maxSteps) return false;
      if (speculation.held >= lead.steps || speculation.hasFailed || !budget.allows(speculation.held)) return false;
      const isAwaited = hasSent || speculation.firstSending !== firstSending;
      if (!(lead.only && steps === 0) && !budget.hasTime(isAwaited)) return true;
      if (!(await this.step(from, lead, grant.annotated))) return false;
    }
  }

  /** Says whether the domain can go on running ahead. */
  private async step({ next, emitted }: GrantReply, lead: Lead, annotated?: boolean): Promise<boolean> {
    const { speculation } = this;
    const { budget } = this.parts;
    this.isPassingThrough = false;
    try {
      await speculation.prepare(lead.steps);
    } catch (error) {
      if (error instanceof DomainLost) throw error;
      return this.stayConservative(`it cannot save its state: ${messageOf(error)}`);
    }
    this.hasMoved = true;
    const began = budget.clock();
    if (!emitted) await speculation.extend(next, false, annotated);
    if (!speculation.hasFailed) await speculation.extend(nextStep(next), true, annotated);
    budget.noteStep(budget.clock() - began);
    return speculation.refusal === undefined || this.stayConservative(speculation.refusal);
  }

  private stayConservative(reason: string): false {
    this.isConservative = true;
    this.parts.warn(`it does not run ahead, since ${reason}`);
    return false;
  }

  /** Without input, nothing leaves before its first held output, or else before the engine's next event. */
  private quietUntil(): GrantReply['quietUntil'] {
    const { firstSending, frontier = this.position as GrantReply } = this.speculation;
    if (firstSending) return firstSending.time;
    const { next, quietUntil } = frontier;
    return timeOf(quietUntil === undefined ? next : later(next, tagAt(quietUntil)));
  }
}
