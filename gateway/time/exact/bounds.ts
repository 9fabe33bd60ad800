import { after, isBefore, NEVER, type Tag } from '../../../schemas/tag.js';
import { Ranking } from '../ranking.js';
import type { Paths } from './paths.js';

/** How many of the domains just ahead are tried as a blocker before the full search. */
const QUEUE_DEPTH = 4;

export interface Bound {
  tag: Tag;
  /** The domain that sets it, unless the cap does. */
  by?: number;
}

/** Works out how far a domain may go, from the earliest tag at which each of the others could send. */
export class Bounds {
  private readonly ranking = new Ranking();
  private readonly earliest: Tag[] = [];

  constructor(private readonly paths: Paths) {}

  set(domain: number, earliestOutput: Tag): void {
    this.earliest[domain] = earliestOutput;
    this.ranking.set(domain, earliestOutput);
  }

  earliestOutput(domain: number): Tag {
    return this.earliest[domain];
  }

  /**
   * The earliest tag at which input could still reach `target`, or `cap`. If that is before `need`, returns any bound
   * before `need`. It prefers that of a domain just ahead: waiting domains then form a queue, and a reply wakes one of
   * them, not all.
   */
  boundOf(target: number, need: Tag, cap: Tag): Bound {
    const { domains, distances } = this.paths.upstreamOf(target);
    const best: Bound = { tag: cap, by: undefined };
    const consider = (domain: number): void => {
      const arrival = after(this.earliest[domain], distances[domain] ?? NEVER);
      if (!isBefore(arrival, best.tag)) return;
      best.tag = arrival;
      best.by = domain;
    };

    if (domains.length > QUEUE_DEPTH) {
      const ahead = this.ranking.countBefore(need);
      for (let rank = ahead - 1; rank >= 0 && rank >= ahead - QUEUE_DEPTH; rank--) {
        consider(this.ranking.at(rank).domain);
        if (isBefore(best.tag, need)) return best;
      }
    }
    // Walk the earliest senders and the nearest ones together. A domain that neither walk has met is at least as late
    // and as far as the current two, so once those two together reach the best bound, no other can beat it.
    for (let rank = 0; rank < domains.length && rank < this.ranking.size; rank++) {
      const sender = this.ranking.at(rank);
      const nearest = domains[rank];
      if (!isBefore(after(sender.tag, distances[nearest] as Tag), best.tag)) break;
      consider(sender.domain);
      consider(nearest);
      if (isBefore(best.tag, need)) break;
    }
    return best;
  }

  /**
   * What the earliest output of `blocker` must rise to, before it stops keeping `target` below `need`: the least tag
   * `t` for which `after(t, distance)` is not before `need`. A later one would leave `target` waiting for ever.
   */
  releaseOf(blocker: number, target: number, need: Tag): Tag {
    const distance = this.paths.upstreamOf(target).distances[blocker] as Tag;
    if (distance.time === 0n) return { time: need.time, step: need.step - distance.step };
    return { time: need.time - distance.time + (distance.step < need.step ? 1n : 0n), step: 0 };
  }
}
