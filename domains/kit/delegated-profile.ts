import { DomainLost, ModelError } from '../../schemas/domain.js';
import type { Grant, GrantReply } from '../../schemas/messages.js';
import { earlier, isBefore, NEVER, type Tag, ZERO } from '../../schemas/tag.js';
import { checkGrant } from './check-grant.js';
import type { GrantRunner } from './engine.js';
import { LostGrant } from './lost-grant.js';
import type { PortMap } from './port-map.js';
import type { Stepper } from './stepper.js';

/** What a domain remembers from one engine to the next. */
export interface Losses {
  grant?: LostGrant;
}

export interface DelegatedPosition {
  reached: Tag;
  idleFrom: Tag;
  emitted: boolean;
}

/** The exact profile for an engine that runs its grants itself. It checks what goes in and what comes out. */
export class DelegatedProfile {
  wire?: GrantRunner['wire'];
  private reached: Tag = ZERO;
  private idleFrom: Tag = ZERO;
  private emitted = false;
  /** A fault in the last reply, which was cut short of it. */
  private deferred?: unknown;

  constructor(
    private readonly runner: GrantRunner,
    private readonly stepper: Stepper,
    private readonly ports: PortMap,
    private readonly losses: Losses,
  ) {}

  /** Its last reply stopped short of a fault, so it is not where that reply says. */
  get isMidStep(): boolean {
    return this.deferred !== undefined;
  }

  get position(): DelegatedPosition {
    return { reached: this.reached, idleFrom: this.idleFrom, emitted: this.emitted };
  }

  set position({ reached, idleFrom, emitted }: DelegatedPosition) {
    this.reached = reached;
    this.idleFrom = idleFrom;
    this.emitted = emitted;
    this.deferred = undefined;
  }

  /** Brings itself and the stepper up to date with what the engine has done in joint grants. */
  catchUp(): void {
    const joint = this.runner.takeJointReply?.();
    if (joint) this.follow(joint);
  }

  async run(grant: Grant): Promise<GrantReply> {
    if (this.deferred) throw this.deferred;
    const { stepper, losses } = this;
    this.catchUp();
    checkGrant(grant, grant.reopens ? this.idleFrom : this.reached);
    for (const event of grant.events) this.ports.inputOf(event.port);
    const first = earlier(stepper.next, grant.events[0] ?? NEVER);
    if (first !== NEVER && !isBefore(grant.bound, first)) stepper.time = first.time;

    let reply: GrantReply;
    try {
      reply = await this.runner.run(losses.grant?.narrow(grant, stepper.next, this.emitted) ?? grant);
    } catch (error) {
      if (error instanceof DomainLost) losses.grant ??= new LostGrant(first, grant);
      if (error instanceof ModelError) stepper.time = error.time ?? stepper.time;
      throw error;
    }
    this.wire = this.runner.wire;
    reply = this.checked(reply, first, grant.annotated);
    if (losses.grant?.isPassedBy(reply)) losses.grant = undefined;
    this.follow(reply);
    return reply;
  }

  /** Notes where a reply has left the engine. */
  private follow(reply: GrantReply): void {
    const { stepper } = this;
    this.reached = reply.reached;
    this.idleFrom = reply.idleFrom ?? reply.reached;
    this.emitted = reply.emitted;
    stepper.next = reply.next;
    if (this.idleFrom !== NEVER) stepper.time = this.idleFrom.time;
  }

  /** The reply as far as its outputs are sound. */
  private checked(reply: GrantReply, first: Tag, isAnnotated?: boolean): GrantReply {
    for (const event of reply.events) {
      if (event.annotation !== undefined && !isAnnotated) {
        delete event.annotation;
        this.wire = undefined;
      }
      try {
        this.ports.namesOf(event);
      } catch (error) {
        const tag = { time: event.time, step: event.step };
        this.stepper.time = tag.time;
        if (!isBefore(first, tag)) throw error;
        this.deferred = error;
        this.wire = undefined;
        const events = reply.events.filter((sound) => isBefore(sound, tag));
        return { kind: 'grant', events, reached: tag, next: tag, emitted: false };
      }
    }
    return reply;
  }
}
