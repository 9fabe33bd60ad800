import type { Warn } from '../../../domains/kit/engine.js';
import type { RunSetup } from '../../../schemas/configuration.js';
import { DomainLost } from '../../../schemas/domain.js';
import type { GrantReply } from '../../../schemas/messages.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import { formatTime } from '../../../schemas/time.js';
import type { SavedState } from '../../checkpoints/checkpoints.js';
import { Difference } from '../../journal/differences.js';
import type { Entry } from '../../journal/entries.js';
import { type History, setupAt, spanAt } from '../../journal/history.js';
import type { Mark } from '../../journal/mark.js';
import type { Recovery } from '../summary.js';
import { Replay } from './replay.js';
import type { RetryingClient } from './retrying-client.js';

/** After so many restores in a row have failed, the domain is replayed from time zero. */
const MOST_FAILURES = 2;

/** What a domain's checkpoints give to its supervisor. */
export interface SavedStates {
  /** The best first. */
  passing(isPassed: (mark: Mark) => boolean): Iterable<SavedState>;
  /** For a branch: what the domain did after this mark in the other run, which its own record may lack. */
  sequelOf?(mark: Mark): Iterable<Entry>;
  /** Deletes the files that it wrote as it repeated that. */
  clearFiles(): void;
  /** From now on the checkpoint that the run began with is one like any other. */
  onCaughtUp(): void;
  /** An earlier attempt found that this domain's saved states are not whole. */
  isDistrusted?: boolean;
  warn: Warn;
}

export interface RestorerDependencies {
  uri: string;
  client: RetryingClient;
  history: History;
  states?: SavedStates;
  /** Gives the domain a fresh simulation, in a fresh process if it has one. */
  startAfresh(): Promise<void>;
  /** The same in the process that it has. */
  startAgain(): Promise<void>;
  isRunning(): boolean;
}

/** Takes a fresh simulation to where the domain was: from its best saved state, or else from time zero. */
export class Restorer {
  /** A restore has differed from the record, so none of its saved states can be relied on. */
  isDistrusted: boolean;
  /** How it last caught up. */
  recovery?: Recovery;
  private failures = 0;

  constructor(private readonly parts: RestorerDependencies) {
    this.isDistrusted = parts.states?.isDistrusted ?? false;
  }

  /** Resolves to the surplus of the replay. `first` is what the simulation was started with. */
  async catchUp(first: RunSetup): Promise<GrantReply | undefined> {
    const { history, startAfresh, isRunning } = this.parts;
    for (let saved = this.nextState(); saved; saved = this.nextState()) {
      try {
        const surplus = await this.goOnFrom(saved, first);
        this.noteCaughtUp('restored');
        return surplus;
      } catch (error) {
        if (!isRunning()) throw error;
        this.failures++;
        if (error instanceof DomainLost) throw error;
        this.isDistrusted = error instanceof Difference;
        this.warnOf(saved, error);
        await startAfresh();
      }
    }
    const surplus = await this.replay(history.entries());
    this.noteCaughtUp('replayed');
    return surplus;
  }

  private noteCaughtUp(recovery: Recovery): void {
    this.recovery = recovery;
    this.failures = 0;
    this.parts.states?.onCaughtUp();
  }

  private nextState(): SavedState | undefined {
    const { states, history } = this.parts;
    if (this.isDistrusted || this.failures >= MOST_FAILURES) return undefined;
    let skipped = 0;
    for (const saved of states?.passing((mark) => history.hasPassed(mark)) ?? []) {
      if (skipped++ === this.failures) return saved;
    }
    return undefined;
  }

  private async goOnFrom(saved: SavedState, first: RunSetup): Promise<GrantReply | undefined> {
    const { history, states, startAgain } = this.parts;
    const sequel = [...(states?.sequelOf?.(saved.mark) ?? [])];
    if (sequel.length > 0) {
      await this.restoreAndReplay(saved, first, sequel).finally(() => states?.clearFiles());
      await startAgain();
    }
    return this.restoreAndReplay(saved, first, history.entries(saved.mark));
  }

  private async restoreAndReplay(
    { mark, state }: SavedState,
    first: RunSetup,
    entries: Iterable<Entry>,
  ): Promise<GrantReply | undefined> {
    const { client } = this.parts;
    const setup = setupAt(mark);
    if (setup) await client.reconfigure(setup);
    await client.restore(state);
    function* fromMark(): Generator<Entry> {
      yield* spanAt(mark);
      yield* entries;
    }
    return this.replay(fromMark(), setup ?? first);
  }

  /** `restoredWith` is the setup in force, if the replay begins at a saved state. */
  private async replay(entries: Iterable<Entry>, restoredWith?: RunSetup): Promise<GrantReply | undefined> {
    const { client } = this.parts;
    let isPastStart = restoredWith !== undefined;
    const target = {
      request: client.request.bind(client),
      reseed: client.reseed.bind(client),
      async couple(setup: RunSetup): Promise<void> {
        if (isPastStart) await client.reconfigure(setup);
        isPastStart = true;
      },
    };
    const replay = new Replay(target, restoredWith);
    await replay.run(entries);
    return replay.surplus;
  }

  private warnOf({ time }: SavedState, error: unknown): void {
    const { uri, states } = this.parts;
    const what = error instanceof Difference ? `it then ${error.finding}` : messageOf(error);
    states?.warn(restoreWarning(uri, formatTime(time), what));
  }
}

const CANNOT_GO_ON = 'cannot go on from the state that it saved';

export const isRestoreWarning = (message: string): boolean => message.includes(CANNOT_GO_ON);

export const restoreWarning = (uri: string, time: string, what: string): string =>
  `domain ${quote(uri)} ${CANNOT_GO_ON} at ${time}: ${what}\nIt is replayed instead.`;
