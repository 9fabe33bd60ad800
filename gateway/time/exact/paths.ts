import TinyQueue from 'tinyqueue';
import type { Echo } from '../../../schemas/messages.js';
import { after, compareTags, earlier, NEVER, type Tag, tagAt } from '../../../schemas/tag.js';
import type { Network } from '../network.js';

/** The domains whose output can lead to input at one domain, with the least distance between the two. */
export interface Upstream {
  /** Nearest first. */
  readonly domains: number[];
  /** By domain; absent for one that cannot reach it. */
  readonly distances: (Tag | undefined)[];
}

/** Shortest paths over the links, worked out for a domain when it first has work. */
export class Paths {
  private known: (Upstream | undefined)[] = [];

  /** A member's `reaction` is the least distance from an input to an output that it causes. */
  constructor(
    private readonly network: Network,
    private readonly members: readonly { reaction: Tag }[],
  ) {}

  /** The links have changed. */
  forget(): void {
    this.known = [];
  }

  upstreamOf(target: number): Upstream {
    this.known[target] ??= this.search(target);
    return this.known[target];
  }

  /** For each port from which an output can come back to its own domain, how soon it can. */
  echoesOf(domain: number): Echo[] {
    const { distances } = this.upstreamOf(domain);
    const echoes = new Map<string, Tag>();
    for (const { fromPort, to, delay } of this.network.outgoing[domain]) {
      const arrival = tagAt(delay);
      const back = to === domain ? arrival : after(after(arrival, this.members[to].reaction), distances[to] ?? NEVER);
      if (back !== NEVER) echoes.set(fromPort, earlier(echoes.get(fromPort) ?? NEVER, back));
    }
    return [...echoes].map(([port, { time, step }]) => ({ time, step, port }));
  }

  // Dijkstra's search, against the direction of the links. A path through the target itself is an echo, and left out.
  private search(target: number): Upstream {
    const upstream: Upstream = { domains: [], distances: new Array(this.network.uris.length).fill(undefined) };
    const open = new TinyQueue<{ domain: number; distance: Tag }>([], (a, b) => compareTags(a.distance, b.distance));
    for (const { from, delay } of this.network.incoming[target]) open.push({ domain: from, distance: tagAt(delay) });
    for (let nearest = open.pop(); nearest; nearest = open.pop()) {
      const { domain, distance } = nearest;
      if (domain === target || upstream.distances[domain] || this.network.hasLeft[domain]) continue;
      upstream.domains.push(domain);
      upstream.distances[domain] = distance;
      const onward = after(this.members[domain].reaction, distance);
      for (const { from, delay } of this.network.incoming[domain]) {
        if (!upstream.distances[from]) open.push({ domain: from, distance: after(tagAt(delay), onward) });
      }
    }
    return upstream;
  }
}
