import { type JointGrant, type JointInput, type MemberWiring, writeTag } from '../../../schemas/joint.js';
import { after, earlier, isBefore, NEVER, type Tag, tagAt } from '../../../schemas/tag.js';
import type { RoutedEvent } from '../event-queue.js';
import type { LinkRoute, Network } from '../network.js';
import type { RunPlan } from '../time-manager.js';
import type { Bounds } from './bounds.js';
import type { Member } from './member.js';
import type { Paths } from './paths.js';

const LEAST_WINDOW = 16;

export interface GroupDependencies {
  plan: RunPlan;
  network: Network;
  members: readonly Member[];
  paths: Paths;
  bounds: Bounds;
}

function inputOf({ time, step, route, value, annotation }: RoutedEvent): JointInput {
  const input: JointInput = [`${time}`, step, route.order, (route as LinkRoute).toPort, value];
  if (annotation) input.push(annotation);
  return input;
}

/**
 * Domains of one process, which can be given a joint grant. They stay domains of their own in every other way.
 *
 * Its bound is that of the one coupled model that they make: the earliest tag at which input from outside could reach
 * any of them.
 */
export class Group {
  /** A member whose own grant is open, and keeps a joint one waiting. */
  awaited?: number;
  /** How much input to put in a grant for each member. What is not used is sent again, so this follows what is. */
  private window = LEAST_WINDOW;
  /** The domains outside whose output can lead to input at a member, with the least distance. */
  private upstream?: Map<number, Tag>;
  private isWired = false;
  /** That of the open joint grant. */
  private bound?: Tag;
  private isExtended = false;

  /** `domains` are the members' indices. */
  constructor(
    public domains: readonly number[],
    private readonly parts: GroupDependencies,
  ) {}

  /** A joint grant is open. */
  get isBusy(): boolean {
    return this.bound !== undefined;
  }

  /** The links or the domains of the run have changed. */
  relink(): void {
    this.domains = this.domains.filter((index) => !this.parts.network.hasLeft[index]);
    this.upstream = undefined;
    this.isWired = false;
  }

  /** The earliest tag at which input from outside could still reach a member, or `cap`. */
  boundWithin(cap: Tag): Tag {
    let bound = cap;
    for (const [domain, distance] of this.distances) {
      bound = earlier(bound, after(this.parts.bounds.earliestOutput(domain), distance));
    }
    return bound;
  }

  /** Opens a joint grant. Its bound is lower than `safe` if there is more input before that than fits. */
  open(safe: Tag, maxEvents: number): JointGrant {
    const members = this.domains.map((index) => this.parts.members[index]);
    const queued = members.map((member) => member.previewInput(safe, this.window));
    const bound = queued.reduce((least, { until }) => earlier(least, until), safe);
    const wiring = this.isWired ? undefined : this.domains.map((index) => this.wiringOf(index));
    this.isWired = true;
    this.bound = bound;
    return {
      bound: writeTag(bound),
      maxEvents,
      members: members.map(({ next, emitted }, place) => ({
        next: writeTag(next),
        emitted,
        inputs: queued[place].events.filter((event) => isBefore(event, bound)).map(inputOf),
      })),
      wiring,
    };
  }

  /** Keeps the open grant open after its next reply, unless the run may no longer go that far. */
  extendWithin(cap: Tag): boolean {
    this.isExtended = !isBefore(cap, this.bound as Tag);
    return this.isExtended;
  }

  /** Takes note of a reply. `used` is the most input that any member took in. */
  close(used: number, maxWindow: number): void {
    if (!this.isExtended) this.bound = undefined;
    this.isExtended = false;
    this.window = Math.min(maxWindow, LEAST_WINDOW + 4 * used);
  }

  private get distances(): Map<number, Tag> {
    if (this.upstream) return this.upstream;
    const upstream = new Map<number, Tag>();
    for (const member of this.domains) {
      const { domains, distances } = this.parts.paths.upstreamOf(member);
      for (const domain of domains)
        upstream.set(domain, earlier(upstream.get(domain) ?? NEVER, distances[domain] as Tag));
    }
    for (const member of this.domains) upstream.delete(member);
    this.upstream = upstream;
    return upstream;
  }

  private wiringOf(index: number): MemberWiring {
    const { plan, network, members } = this.parts;
    const links: MemberWiring['links'] = [];
    const echoes = new Map<string, Tag>();
    for (const { fromPort: port, to, toPort, delay, order, link } of network.outgoing[index]) {
      const place = this.domains.indexOf(to);
      // Only the gateway converts, so a link that does leaves the process, and its events come back as echoes.
      const isDetour = place >= 0 && link?.convert !== undefined;
      if (place >= 0 && !isDetour) links.push({ port, to: place, toPort, delay: `${delay}`, order });
      const back = isDetour
        ? tagAt(delay)
        : after(after(tagAt(delay), members[to].reaction), this.distances.get(to) ?? NEVER);
      if (back !== NEVER) echoes.set(port, earlier(echoes.get(port) ?? NEVER, back));
    }
    const { uri, offer } = plan.domains[index];
    return {
      uri,
      annotated: offer.annotations ?? false,
      links,
      echoes: [...echoes].map(([port, distance]) => [port, writeTag(distance)]),
    };
  }
}
