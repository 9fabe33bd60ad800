import type { GrantReply } from '../../../schemas/messages.js';
import { earlier, isBefore, type Tag } from '../../../schemas/tag.js';
import type { JointExchange, Outbox } from '../time-manager.js';
import type { Trace } from '../trace.js';
import { Group, type GroupDependencies } from './group.js';

/** The parts of the exact time manager that joint grants need. */
export interface GroupsDependencies extends GroupDependencies {
  trace: Trace;
  outbox: Outbox;
  /** How many of one domain's events may be held, and how many it may put in one reply. */
  share: number;
  maxEvents: number;
  /** Domains that are to be considered again. */
  dirty: Set<number>;
  /** These two deal with a member's reply as with one to a grant of its own. */
  routeOutputs(index: number, reply: GrantReply): void;
  close(index: number, reply: GrantReply): void;
}

/** Decides when a joint grant takes the place of a domain's own, and takes its replies. A domain names its group. */
export class Groups {
  private readonly byDomain: (Group | undefined)[] = [];
  /** Those that still get joint grants. One that is not here may yet have its last one open. */
  private readonly active = new Set<Group>();

  constructor(private readonly parts: GroupsDependencies) {}

  /** A domain that offers only the plain cycle takes its requests alone. */
  form(uris: readonly string[]): void {
    const { plan, network } = this.parts;
    const domains = uris.map((uri) => network.indexOf(uri)).filter((index) => plan.domains[index].offer.exact);
    if (domains.length < 2) return;
    const group = new Group(domains, this.parts);
    this.active.add(group);
    for (const index of domains) this.byDomain[index] = group;
  }

  /** The links or the domains of the run have changed. */
  relink(): void {
    for (const group of this.active) group.relink();
  }

  /** From now on this domain's group, or every group, gets only ordinary grants. */
  disband(index?: number): void {
    for (const group of index === undefined ? this.active : [this.byDomain[index] as Group]) {
      if (this.active.delete(group)) this.reconsider(group);
    }
  }

  /** Whether the domain is in an open joint grant. */
  isBusy(index: number): boolean {
    return this.byDomain[index]?.isBusy === true;
  }

  /** The domain's grant has been closed, which a joint grant may be waiting for. */
  noteClosed(index: number): void {
    const group = this.byDomain[index];
    if (group?.awaited === index) this.reconsider(group);
  }

  /** Says whether a joint grant takes the place of this domain's own, now or once its whole group is idle. */
  grant(index: number, cap: Tag): boolean {
    const group = this.byDomain[index];
    if (!group || !this.mayGoOn(group)) return false;
    const { members, outbox, maxEvents } = this.parts;
    const { uri, work, need } = members[index];
    const bound = group.boundWithin(cap);
    if (isBefore(bound, need)) return false;
    group.awaited = group.domains.find((other) => members[other].grant);
    if (group.awaited === undefined)
      outbox.sendJoint?.(uri, group.open(bound, maxEvents * group.domains.length), work.time);
    return true;
  }

  /** Says whether the open joint grant may stay open after its next replies. */
  extend(index: number, cap: Tag): boolean {
    const group = this.byDomain[index] as Group;
    return this.mayGoOn(group) && group.extendWithin(cap);
  }

  /** The tag of the group's next transition, as far as is known. */
  workOf(index: number): Tag {
    return (this.byDomain[index] as Group).domains.map((domain) => this.parts.members[domain].work).reduce(earlier);
  }

  /** Returns the part of each member that did anything. */
  receive(index: number, replies: readonly (GrantReply | undefined)[]): JointExchange[] {
    const { members, share, maxEvents, routeOutputs, close } = this.parts;
    const group = this.byDomain[index] as Group;
    const answers = group.domains.flatMap((domain, place) => {
      const reply = replies[place];
      return reply ? { domain, place, reply } : [];
    });
    // First every event is delivered. A member has then used just those that lie before the tag that it reached.
    for (const { domain, reply } of answers) routeOutputs(domain, reply);
    const exchanges = answers.map(({ domain, place, reply }): JointExchange => {
      const grant = members[domain].openCarriedOut(reply.reached, maxEvents);
      close(domain, reply);
      return { uri: members[domain].uri, place, grant, reply };
    });
    group.close(Math.max(0, ...exchanges.map(({ grant }) => grant.events.length)), share);
    this.reconsider(group);
    return exchanges;
  }

  /** Only ordinary grants can hold back a member that is ahead, and let the others go on. */
  private mayGoOn(group: Group): boolean {
    const { trace, share } = this.parts;
    return this.active.has(group) && group.domains.every((index) => trace.heldOf(index) < share);
  }

  private reconsider({ domains }: Group): void {
    for (const index of domains) this.parts.dirty.add(index);
  }
}
