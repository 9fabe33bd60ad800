import { NEVER, type Tag } from '../../../schemas/tag.js';
import { Ranking } from '../ranking.js';

/** What a domain waits for: the horizon, the floor, or the earliest output of the domain with this index. */
export type Awaited = 'horizon' | 'floor' | number;

/** The domains that have work and no grant. Each waits for one thing to rise to the tag that will release it. */
export class Waiters {
  private readonly lists = new Map<Awaited, Ranking>();
  private readonly awaited: (Awaited | undefined)[] = [];

  /** A released domain is added to `released`. It counts as waiting until it is told otherwise. */
  constructor(private readonly released: Set<number>) {}

  awaitedBy(index: number): Awaited | undefined {
    return this.awaited[index];
  }

  /** The least tag that would release any of those that wait for this. */
  firstRelease(awaited: Awaited): Tag {
    return this.lists.get(awaited)?.first ?? NEVER;
  }

  wait(index: number, awaited: Awaited, release: Tag): void {
    if (this.awaited[index] !== awaited) this.remove(index);
    this.awaited[index] = awaited;
    if (!this.lists.has(awaited)) this.lists.set(awaited, new Ranking());
    this.lists.get(awaited)?.set(index, release);
  }

  remove(index: number): void {
    const awaited = this.awaited[index];
    if (awaited !== undefined) this.lists.get(awaited)?.set(index, NEVER);
    this.awaited[index] = undefined;
  }

  /** What they wait for has risen to `tag`. */
  release(awaited: Awaited, tag: Tag): void {
    const list = this.lists.get(awaited);
    if (!list) return;
    for (let index = list.takeUpTo(tag); index !== undefined; index = list.takeUpTo(tag)) this.released.add(index);
  }
}
