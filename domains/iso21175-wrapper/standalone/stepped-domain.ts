import type { Participant } from '../../../gateway/run/participant.js';
import type { RoutedEvent } from '../../../gateway/time/event-queue.js';
import { PlainMember } from '../../../gateway/time/exact/plain-member.js';
import type { Network, Route } from '../../../gateway/time/network.js';
import type { Outbox } from '../../../gateway/time/time-manager.js';
import type { CycleReply, Grant, GrantReply, Offer, Reply, Request, TaggedEvent } from '../../../schemas/messages.js';
import { isBefore, isSame, nextStep, type Tag, tagAt, ZERO } from '../../../schemas/tag.js';

/** An output, tagged with when it leaves, and one way that it takes. */
export type Departure = Pick<RoutedEvent, 'time' | 'step' | 'route' | 'value' | 'annotation'>;

export interface Member extends Pick<Participant, 'uri'> {
  offer: Offer;
  request(request: Request): Promise<Reply>;
}

/** Leads a domain through one tag at a time, by grants that reach no further. */
export class SteppedDomain {
  next: Tag;
  private isEmitted = false;
  private readonly index: number;
  private readonly plain?: PlainMember;

  constructor(
    private readonly member: Member,
    private readonly network: Network,
    outbox: Outbox,
  ) {
    const { uri, offer } = member;
    this.index = network.indexOf(uri);
    this.next = offer.exact ? tagAt(offer.exact.next) : ZERO;
    if (!offer.exact) this.plain = new PlainMember(uri, offer.steps ?? false, outbox);
  }

  /** What it has not yet sent of its output at this tag. */
  async output(tag: Tag): Promise<Departure[]> {
    if (!isSame(this.next, tag) || this.isEmitted) return [];
    return this.plain ? this.cycle(this.plain, tag, []) : (await this.grant(tag, [])).departures;
  }

  /** The grant takes in the output of the next step too, which nothing can change any more. */
  async transition(tag: Tag, bag: TaggedEvent[]): Promise<Departure[]> {
    if (this.plain) return bag.length > 0 ? this.cycle(this.plain, tag, bag) : [];
    if (bag.length === 0 && !isSame(this.next, tag)) return [];
    const departures: Departure[] = [];
    // A domain may stop short of a transition that takes long (5.8).
    for (let reached = tag; !isBefore(tag, reached); ) {
      const granted = await this.grant(nextStep(tag), bag);
      departures.push(...granted.departures);
      reached = granted.reached;
    }
    return departures;
  }

  private grantOf(bound: Tag, events: TaggedEvent[]): Grant {
    return { kind: 'grant', bound, events, maxEvents: 1024, annotated: this.member.offer.annotations };
  }

  private async grant(bound: Tag, events: TaggedEvent[]): Promise<{ departures: Departure[]; reached: Tag }> {
    const reply = (await this.member.request(this.grantOf(bound, events))) as GrantReply;
    this.next = reply.next;
    this.isEmitted = reply.emitted;
    const routesOf = ({ port }: TaggedEvent): readonly Route[] => this.network.routesFrom(this.index, port);
    const departures = reply.events.flatMap((event) => routesOf(event).map((route) => ({ ...event, route })));
    return { departures, reached: reply.reached };
  }

  private async cycle(plain: PlainMember, tag: Tag, events: TaggedEvent[]): Promise<Departure[]> {
    const cycle = plain.begin(this.grantOf(nextStep(tag), events));
    if (cycle) {
      const reply = (await this.member.request({ ...cycle, annotated: this.member.offer.annotations })) as CycleReply;
      plain.absorb(reply, this.network.routesOfReply(this.index, cycle.time, reply));
    }
    const { outputs, reply } = plain.finish();
    this.next = reply.next;
    return outputs;
  }
}
