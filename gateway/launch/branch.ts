import path from 'node:path';
import type { Warn } from '../../domains/kit/engine.js';
import type { Configuration } from '../../schemas/configuration.js';
import { InputError, quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { Checkpoints } from '../checkpoints/checkpoints.js';
import type { Checkpoint } from '../checkpoints/format.js';
import { FolderStore } from '../checkpoints/store.js';
import { type Entry, readEntry } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import type { Mark } from '../journal/mark.js';
import { type ChangeNote, RULES } from '../journal/notes.js';
import type { Change, Reseeding } from '../run/change.js';
import type { Origin } from '../run/checkpoint-plan.js';
import { copyRecord, lateComers, shareCheckpoint, timeOfEntry } from './branch-record.js';
import type { Digests } from './digests.js';
import { pathFrom } from './earlier-run.js';
import { recordedFiles } from './file-notes.js';
import { findOrigin } from './find-origin.js';
import { SET_ASIDE } from './held-files.js';
import { recordedProfile } from './resumed-record.js';
import { changedFiles, type RecordedRun, readRunFolder } from './run-folder.js';
import type { RunOptions } from './run-options.js';

/** How many of a domain's frames after the checkpoint it repeats as a check, which is about half a second of work. */
const CHECKED_FRAMES = 5;

/** A run or a batch replaces what is in its folder, also a run that was set aside there. */
export function checkApart(from: string, out: string): void {
  if (['', SET_ASIDE].includes(pathFrom(out, from)))
    throw new InputError(`the branch would replace the run in ${quote(from)}. Give it its own --out.`);
}

/** A run that is one with another, its trunk, until a time. It holds the trunk's journal open until `close`. */
export class Branch {
  private readonly trunk: RecordedRun;
  private end?: Time;

  private constructor(
    readonly from: string,
    readonly at: Time,
    private readonly options: RunOptions,
  ) {
    this.trunk = readRunFolder(from);
  }

  /** Nothing, unless the options ask for a branch. */
  static of(options: RunOptions): Branch | undefined {
    const { from, at, out, journal, insert = [], timeManager } = options;
    if (from === undefined && at === undefined && insert.length === 0) return undefined;
    if (from === undefined || at === undefined)
      throw new InputError('a branch needs both the run to start from (--from) and the time (--at).');
    if (out === undefined || journal === false || timeManager)
      throw new InputError('a branch needs a folder for its results, a journal, and one of the profiles.');
    checkApart(from, out);
    const early = insert.find((event) => event.at < at);
    if (early) throw new InputError(`an event is inserted at ${formatTime(early.at)}, which is before --at.`);
    return new Branch(from, at, options);
  }

  /** The trunk's settings, with an end of its own. Throws an `InputError` unless the two can be one until `at`. */
  settle(configuration: Configuration): Configuration {
    const { at, from, options } = this;
    const { begin, journal } = this.trunk;
    const trunkEnd = begin.end === undefined ? undefined : BigInt(begin.end);
    const { seed, maxSteps } = begin;
    const profile = begin.profile ?? recordedProfile(journal);
    const end = configuration.end ?? trunkEnd;
    const refuse = (what: string): never => {
      throw new InputError(`the run in ${quote(from)} ${what}`);
    };
    if (begin.rules !== RULES) refuse('was made by another release. Run it again, and branch from that.');
    if (trunkEnd !== undefined && at > trunkEnd) refuse(`ends at ${formatTime(trunkEnd)}. Choose an earlier --at.`);
    if (profile && (options.profile ?? profile) !== profile) refuse(`has the ${profile} profile, and so has a branch.`);
    if ((options.maxSteps ?? maxSteps) !== maxSteps) refuse(`has --max-steps ${maxSteps}, and so has a branch.`);
    if (end !== undefined && end < at)
      throw new InputError(`the branch would end at ${formatTime(end)}, before --at. Choose a later --until.`);
    this.end = end;
    return { ...configuration, seed, maxSteps, end, profile: profile ?? configuration.profile };
  }

  /** A state is that of one model. The files may lie elsewhere, but must be the same. */
  checkFiles(loaded: Digests): void {
    const recorded = recordedFiles(this.trunk.journal.notes);
    const known = new Set(Object.values(recorded));
    const foreign = Object.keys(loaded).filter((file) => !known.has(loaded[file]));
    // Those that a model reads only later have not been loaded yet.
    const digests = new Set(Object.values(loaded));
    const unread = new Set(
      Object.keys(recorded).flatMap((file) => (digests.has(recorded[file]) ? [] : this.trunk.locate(file))),
    );
    const changed = changedFiles(this.trunk).flatMap(({ file, isGone }) => (!isGone && unread.has(file) ? file : []));
    const message = `it is not as it was for the run in ${quote(this.from)}. A branch needs the same files.`;
    const files = new Set([...foreign, ...changed]);
    if (files.size > 0) throw new InputError([...files].map((file) => ({ file, message })));
  }

  /** Fills the branch's journal and folder, and returns the checkpoint to go on from, if any. */
  graft(out: string, journal: Journal, mayRestore: boolean, warn: Warn): Origin | undefined {
    const { from, at, trunk } = this;
    const checkpoints = mayRestore ? new Checkpoints(new FolderStore(from), trunk.journal, warn) : undefined;
    const candidates = checkpoints?.latestFirst.filter((checkpoint) => this.canUse(checkpoint)) ?? [];
    const origin = checkpoints && findOrigin(checkpoints, candidates, path.join(from, 'events.csv'));
    if (origin) shareCheckpoint(from, out, origin.checkpoint);
    copyRecord(trunk.journal, journal, at, origin?.checkpoint);
    return origin;
  }

  /** What a domain did next in the trunk, as far as the branch could do so too. */
  *sequelOf(uri: string, { frames }: Mark): Generator<Entry> {
    for (const text of this.trunk.journal.entries(uri, frames, frames + CHECKED_FRAMES)) {
      const entry = readEntry(text);
      if (entry.kind === 'setup' || (this.end !== undefined && timeOfEntry(entry) > this.end)) return;
      yield entry;
    }
  }

  /** What makes the branch differ. The last has the seed, and tells a resumed run that none is missing. */
  get changes(): (Change & Reseeding)[] {
    const { at, options, trunk } = this;
    const earlier = trunk.journal.notes.flatMap((note) =>
      note.kind === 'change' && note.seed !== undefined && BigInt(note.time) < at ? note.seed : [],
    );
    const times = new Set(options.insert?.map((event) => event.at));
    const insertedAt = (time: Time): Change['events'] =>
      options.insert?.filter((event) => event.at === time).map(({ uri, port, value }) => ({ uri, port, value }));
    const seed = options.seed ?? earlier.at(-1) ?? trunk.begin.seed;
    return [...[...times].map((time) => ({ at: time, events: insertedAt(time) })), { at, seed }];
  }

  inherits({ time }: ChangeNote): boolean {
    return BigInt(time) < this.at;
  }

  close(): void {
    this.trunk.journal.close();
  }

  private canUse({ header: { until, boundTo, domains } }: Checkpoint): boolean {
    const absent = lateComers(this.trunk.journal, this.at);
    if (domains.some(({ uri }) => absent.has(uri))) return false;
    const hasAllEvents = boundTo === undefined || (this.end !== undefined && this.end <= BigInt(boundTo));
    return hasAllEvents && until !== null && BigInt(until) < this.at;
  }
}
