import { compareTags, isSame, NEVER, type Tag } from '../../schemas/tag.js';

interface Entry {
  readonly tag: Tag;
  readonly domain: number;
}

/** Domains in order of a tag that changes. One whose tag is `NEVER` is not in it, and so costs nothing. */
export class Ranking {
  // Earliest first. A domain mostly leaves at the front and comes back at the end, and neither moves the others.
  private readonly entries: Entry[] = [];
  private readonly tags = new Map<number, Tag>();

  get size(): number {
    return this.entries.length;
  }

  /** The earliest tag. */
  get first(): Tag {
    return this.entries.length === 0 ? NEVER : this.at(0).tag;
  }

  /** Rank 0 is the earliest. */
  at(rank: number): Entry {
    return this.entries[rank];
  }

  countBefore(tag: Tag): number {
    return this.position(tag, -1);
  }

  set(domain: number, tag: Tag): void {
    const old = this.tags.get(domain) ?? NEVER;
    if (isSame(old, tag)) return;
    const { entries } = this;
    if (old !== NEVER) {
      const index = entries[0].domain === domain ? 0 : this.position(old, domain);
      if (index === 0) entries.shift();
      else entries.splice(index, 1);
    }
    this.tags.set(domain, tag);
    if (tag === NEVER) return;
    const index = this.position(tag, domain);
    if (index === entries.length) entries.push({ tag, domain });
    else entries.splice(index, 0, { tag, domain });
  }

  /** Removes and returns the earliest domain, if its tag is not after `limit`. */
  takeUpTo(limit: Tag): number | undefined {
    if (this.entries.length === 0 || compareTags(this.first, limit) > 0) return undefined;
    const { domain } = this.at(0);
    this.set(domain, NEVER);
    return domain;
  }

  /** How many entries are before this one. */
  private position(tag: Tag, domain: number): number {
    let low = 0;
    let high = this.entries.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const entry = this.entries[middle];
      if ((compareTags(entry.tag, tag) || entry.domain - domain) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
