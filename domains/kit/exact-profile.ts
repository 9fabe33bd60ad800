import { DomainLost, Refusal } from '../../schemas/domain.js';
import { BATCH_CHARACTERS, type Grant, type GrantReply, type TaggedEvent } from '../../schemas/messages.js';
import { after, earlier, formatTag, isBefore, isSame, NEVER, nextStep, type Tag, ZERO } from '../../schemas/tag.js';
import type { PortValue } from './engine.js';
import type { PortMap } from './port-map.js';
import { NO_INPUT, type Stepper } from './stepper.js';

/** A long grant is answered in slices of this many milliseconds, so that the domain is heard from and can be stopped. */
const SLICE = 100;
/** After this many milliseconds of work, another request is cheap beside keeping a partner waiting. */
const LONG_WORK = 3;

/** Answers grants for an engine. */
export class ExactProfile {
  private reached: Tag = ZERO;
  private emitted = false;
  /** The tag of its last transition. */
  private last?: Tag;
  private echoes = new Map<string, Tag>();
  /** An error met in the last grant, after work that was worth reporting first. */
  private deferred?: { error: unknown };

  constructor(
    private readonly stepper: Stepper,
    private readonly ports: PortMap,
    private readonly maxSteps: number,
    private readonly clock: () => number,
  ) {}

  private get idleFrom(): Tag {
    return this.emitted ? this.stepper.next : this.last ? nextStep(this.last) : ZERO;
  }

  async run(grant: Grant): Promise<GrantReply> {
    if (this.deferred) throw this.deferred.error;
    const { stepper } = this;
    const inputs = this.accept(grant);
    if (grant.echoes) this.echoes = new Map(grant.echoes.map((echo) => [echo.port, echo]));

    const events: TaggedEvent[] = [];
    const began = this.clock();
    let { bound } = grant;
    let characters = 0;
    let used = 0;
    for (let rounds = 0; ; rounds++) {
      const { next } = stepper;
      const tag = earlier(next, grant.events[used] ?? NEVER);
      if (tag === NEVER || isBefore(bound, tag)) return this.reply(events, bound);
      const isFull = events.length >= grant.maxEvents || characters > BATCH_CHARACTERS;
      if (rounds > 0 && (isFull || tag.step >= this.maxSteps || this.clock() > began + SLICE))
        return this.reply(events, tag);

      const sent = events.length;
      try {
        if (tag === next && !this.emitted) {
          const pending = stepper.output();
          for (const output of pending instanceof Promise ? await pending : pending) {
            for (const port of this.ports.namesOf(output)) {
              const event: TaggedEvent = { time: tag.time, step: tag.step, port, value: output.value };
              if (grant.annotated && output.annotation) event.annotation = output.annotation;
              events.push(event);
              characters += output.value.length;
              // The grant leaves out what this very output could cause.
              bound = earlier(bound, after(tag, this.echoes.get(port) ?? NEVER));
            }
          }
          this.emitted = true;
        }
        if (!isBefore(tag, bound)) return this.reply(events, bound);
        // Two domains that feed each other could otherwise take turns, each doing two steps while the other waits.
        const isAwaited = events.length > sent && this.echoes.size > 0 && used < inputs.length;
        if (isAwaited && rounds > 0 && this.clock() > began + LONG_WORK) return this.reply(events, tag);

        const first = used;
        while (used < inputs.length && isSame(grant.events[used], tag)) used++;
        const pending = stepper.transition(tag, used > first ? inputs.slice(first, used) : NO_INPUT);
        if (pending) await pending;
        this.emitted = false;
        this.last = tag;
      } catch (error) {
        if (rounds === 0 || error instanceof DomainLost) throw error;
        this.deferred = { error };
        if (!this.emitted) events.length = sent;
        this.reached = tag;
        return { kind: 'grant', events, reached: { time: tag.time, step: tag.step }, next, emitted: this.emitted };
      }
    }
  }

  private reply(events: TaggedEvent[], reached: Tag): GrantReply {
    const { next, engine } = this.stepper;
    this.reached = reached === NEVER ? NEVER : { time: reached.time, step: reached.step };
    const reply: GrantReply = { kind: 'grant', events, reached: this.reached, next, emitted: this.emitted };
    const { idleFrom } = this;
    if (isBefore(idleFrom, reached)) reply.idleFrom = idleFrom;
    if (engine.quietUntil) reply.quietUntil = engine.quietUntil();
    return reply;
  }

  /** Checks the whole request before anything changes. */
  private accept({ bound, events, reopens }: Grant): PortValue[] {
    let previous = reopens ? this.idleFrom : this.reached;
    if (isBefore(bound, previous)) {
      throw new Refusal(`the grant goes back from ${formatTag(previous)} to ${formatTag(bound)}.`);
    }
    return events.map((event) => {
      if (isBefore(event, previous)) {
        throw new Refusal(`an event at ${formatTag(event)} is in the past: it comes after ${formatTag(previous)}.`);
      }
      if (!isBefore(event, bound))
        throw new Refusal(`an event at ${formatTag(event)} is not before the grant's bound.`);
      previous = event;
      return this.ports.toEngine(event);
    });
  }
}
