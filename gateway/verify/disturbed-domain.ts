import { reordered } from '../../domains/kit/bag-order.js';
import type { RunSetup } from '../../schemas/configuration.js';
import { type Domain, DomainLost } from '../../schemas/domain.js';
import type { BagOrder } from '../../schemas/domain-spec.js';
import type { Grant, Offer, Reply, Request } from '../../schemas/messages.js';
import { earlier, isBefore, NEVER, nextStep, type Tag, tagAt } from '../../schemas/tag.js';
import type { Time } from '../../schemas/time.js';
import type { Participant } from '../run/participant.js';

/** What is done to a domain at its boundary. The protocol allows each of these. */
export interface Disturbance {
  bagOrder?: BagOrder;
  /** Each grant covers one tag. */
  isStepwise?: boolean;
  /** Its simulation is lost at its first request for each of these times or later, in rising order. */
  lostAt?: readonly Time[];
}

function reorderedByTag<Event extends { time: Time; step?: number; port: string; value: string }>(
  events: readonly Event[],
  order: BagOrder,
): Event[] {
  const bags = new Map<string, Event[]>();
  for (const event of events) {
    const tag = `${event.time}/${event.step}`;
    if (!bags.get(tag)?.push(event)) bags.set(tag, [event]);
  }
  return [...bags.values()].flatMap((bag) => reordered(bag, order));
}

/** Stands between a run and any domain, near or remote. */
class DisturbedDomain implements Domain {
  private next: Tag = NEVER;
  private readonly losses: Time[];

  constructor(
    private readonly participant: Participant,
    private readonly disturbance: Disturbance,
  ) {
    this.losses = [...(disturbance.lostAt ?? [])];
  }

  get time(): Time | undefined {
    return this.participant.domain.time;
  }

  get transport(): string | undefined {
    return this.participant.domain.transport;
  }

  async start(): Promise<Offer> {
    const offer = await this.participant.domain.start();
    this.next = tagAt((offer.exact ?? offer.plainGrants)?.next ?? null);
    // It is replayed after a loss, which tests more than a restore would.
    return { ...offer, saves: undefined, reseeds: undefined };
  }

  async request(asked: Request): Promise<Reply> {
    const { bagOrder, isStepwise } = this.disturbance;
    const request = asked.kind === 'grant' && isStepwise ? this.narrowed(asked) : { ...asked };
    const { time } = request.kind === 'cycle' ? request : earlier(this.firstTagOf(request), request.bound);
    if (bagOrder && request.kind === 'grant') request.events = reorderedByTag(request.events, bagOrder);
    if (bagOrder && request.kind === 'cycle') request.events = reorderedByTag(request.events, bagOrder);
    const reply = await this.participant.domain.request(request);
    if (reply.kind === 'grant') this.next = reply.next;
    if (this.losses.length === 0 || time < this.losses[0]) return reply;
    while (this.losses.length > 0 && time >= this.losses[0]) this.losses.shift();
    throw new DomainLost('was ended on purpose.');
  }

  configure(setup: RunSetup): Promise<void> {
    return this.participant.domain.configure(setup);
  }

  reconfigure(setup: RunSetup): Promise<void> {
    return this.participant.domain.reconfigure(setup);
  }

  isAlive(): Promise<boolean> {
    return this.participant.domain.isAlive();
  }

  stop(end?: Time): Promise<void> {
    return this.participant.domain.stop(end);
  }

  abort(): Promise<void> {
    return this.participant.domain.abort();
  }

  disconnect(): void {
    this.participant.domain.disconnect?.();
  }

  private firstTagOf({ events }: Grant): Tag {
    return earlier(this.next, events[0] ?? NEVER);
  }

  private narrowed(grant: Grant): Grant {
    const bound = earlier(grant.bound, nextStep(this.firstTagOf(grant)));
    return { ...grant, bound, events: grant.events.filter((event) => isBefore(event, bound)) };
  }
}

export function disturbed(participant: Participant, disturbance: Disturbance): Participant {
  const { uri, wasUp, silenceAdvice } = participant;
  return {
    uri,
    wasUp,
    silenceAdvice,
    domain: new DisturbedDomain(participant, disturbance),
    watch: participant.watch?.bind(participant),
    collect: participant.collect?.bind(participant),
    revive: participant.revive?.bind(participant),
  };
}
