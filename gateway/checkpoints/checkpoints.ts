import { messageOf, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Journal } from '../journal/journal.js';
import type { Mark } from '../journal/mark.js';
import { Checkpoint, type CheckpointContent } from './format.js';
import type { CheckpointStore } from './store.js';

/** How many of the latest are never thinned out. */
const LATEST = 3;
/** So many frames of the journal, which is a second of one busy domain, are enough to check a restore against. */
const ENOUGH_FRAMES = 10;

export interface SavedState {
  time: Time;
  mark: Mark;
  state: Uint8Array;
}

const framesAt = ({ header }: Checkpoint): number => header.domains.reduce((sum, { mark }) => sum + mark.frames, 0);

/** The checkpoints of one run that fit its journal. */
export class Checkpoints {
  /** The earliest first. */
  private list: Checkpoint[] = [];
  /** Those that are of no use. They stay until another is written, so that a failed resume changes nothing. */
  private readonly useless = new Set<number>();
  private lastNumber = 0;

  constructor(
    private readonly store: CheckpointStore,
    private readonly journal: Journal,
    private readonly warn: (message: string, topic: string) => void,
  ) {
    for (const number of store.numbers().sort((a, b) => a - b)) {
      this.lastNumber = number;
      this.attempt(number, () => {
        const checkpoint = new Checkpoint(store, number);
        const { domains, changes } = checkpoint.header;
        const noted = journal.notes.filter(({ kind }) => kind === 'change').length;
        const fits = changes <= noted && domains.every(({ uri, mark }) => journal.holds(uri, mark));
        if (!fits) throw new Error('the journal lacks what led up to it.');
        this.list.push(checkpoint);
      });
    }
  }

  get latestFirst(): Checkpoint[] {
    return this.list.toReversed();
  }

  /** A restore is checked against the record after it, so a checkpoint with little of that gives way to the one before. */
  get bestFirst(): Checkpoint[] {
    const [latest, previous, ...earlier] = this.latestFirst;
    if (!latest) return [];
    const after = this.journal.frameCount - framesAt(latest);
    if (!previous) return after > 0 ? [latest] : [];
    const isChecked = after > 0 && after >= Math.min(ENOUGH_FRAMES, (framesAt(latest) - framesAt(previous)) / 4);
    return isChecked ? [latest, previous, ...earlier] : [previous, ...earlier];
  }

  /** The whole states of a domain from marks that pass the test. `first` is tried before the best. */
  *statesOf(uri: string, isPassed: (mark: Mark) => boolean, first?: Checkpoint): Generator<SavedState> {
    for (const checkpoint of new Set([...(first ? [first] : []), ...this.bestFirst])) {
      const { domains, time } = checkpoint.header;
      const index = domains.findIndex((domain) => domain.uri === uri);
      if (index < 0 || !this.list.includes(checkpoint) || !isPassed(domains[index].mark)) continue;
      const state = this.attempt(checkpoint.number, () => checkpoint.readState(index));
      if (state) yield { time: BigInt(time), mark: domains[index].mark, state };
    }
  }

  /** Gives nothing if `read` throws. The checkpoint is then no longer used, with a warning. */
  attempt<T>(number: number, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      const name = this.store.nameOf(number);
      this.warn(`the checkpoint ${quote(name)} is not used: ${messageOf(error)}`, name);
      this.useless.add(number);
      this.list = this.list.filter((checkpoint) => checkpoint.number !== number);
      return undefined;
    }
  }

  /** Writes one, and leaves at most `most`. */
  add(content: CheckpointContent, most: number): void {
    this.list.push(Checkpoint.write(this.store, this.lastNumber + 1, content));
    this.lastNumber++;
    while (this.list.length > most) this.useless.add(this.list.splice(this.mostCrowded(), 1)[0].number);
    for (const number of this.useless) this.store.remove(number);
    this.useless.clear();
  }

  /** The one whose loss leaves the smallest gap, so that the rest are spread over the whole run. */
  private mostCrowded(): number {
    const numbers = this.list.map(({ number }) => number);
    const gaps = numbers.slice(0, -LATEST).map((_, index) => numbers[index + 1] - (numbers[index - 1] ?? 0));
    return Math.max(0, gaps.indexOf(Math.min(...gaps)));
  }
}
