import { mkdirSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';
import { quote } from '../../schemas/problems.js';
import { syncFiles } from '../files/sync.js';
import {
  type EarlierRun,
  earlierRunIn,
  holdsModel,
  isEngineFile,
  type NextRun,
  pathFrom,
  topFilesIn,
} from './earlier-run.js';
import { filesUnder, RECORD_FILE, readRecord, statOf, writeRecord } from './folder-record.js';
import { firstName, HeldFiles, removeFiles, removeIfEmpty } from './held-files.js';

/** A run writes these whatever is there. */
const OVERWRITTEN = ['events.csv', 'summary.json', 'report.html'];

/** A resumed run goes on with these where they are. */
const isCarriedOn = (file: string): boolean => file === 'journal' || file.startsWith(`${CHECKPOINT_FOLDER}/`);

/**
 * One run takes the place of another in a locked results folder. `begin` clears the folder but loses nothing, since
 * domains write as they start and may yet fail. Then either `commit` or `undo` follows.
 */
export class Replacement {
  private readonly held: HeldFiles;
  private earlier?: EarlierRun;
  /** For each domain's folder, the files in it that are not this run's. */
  private readonly foreign = new Map<string, Set<string>>();
  /** The same at the top of the folder. Unknown until the folder has been cleared. */
  private foreignAtTop?: string[];
  /** Users' files that were in the way, and their new names. */
  private readonly renamed = new Map<string, string>();
  /** What this run wrote outside its domains' folders, besides the files of every run. */
  private readonly claimed: string[] = [];
  private isHolding = false;

  constructor(
    private readonly folder: string,
    private readonly next: NextRun,
    private readonly isResumed: boolean,
    private readonly warn: (message: string) => void,
  ) {
    this.held = new HeldFiles(folder);
  }

  get canUndo(): boolean {
    return this.isHolding || this.renamed.size > 0;
  }

  /** Above zero once this run has written more events than the earlier one, and below zero while it has fewer. */
  get lead(): number {
    return this.held.lead;
  }

  begin(): void {
    const { folder, next, isResumed } = this;
    this.recover();
    const earlier = earlierRunIn(folder, next);
    this.earlier = earlier;
    const files = earlier.files.filter((file) => !isResumed || !isCarriedOn(file));
    this.isHolding = files.length > 0;
    if (this.isHolding) this.held.hold(files, earlier.likely, isResumed);
    for (const name of topFilesIn(folder).filter((name) => OVERWRITTEN.includes(name))) {
      const kept = firstName(`${name}.kept`, (kept) => !statOf(folder, kept));
      renameSync(path.join(folder, name), path.join(folder, kept));
      this.renamed.set(name, kept);
    }
    this.foreignAtTop = topFilesIn(folder);
    this.track(next.folders);
    // A server or a batch must show how its last attempt went.
    if (next.isPrivate && !isResumed) this.commit();
  }

  /** To be called before a domain writes to its folder. */
  track(folders: readonly string[]): void {
    for (const name of folders) {
      if (!this.foreign.has(name)) this.foreign.set(name, new Set(filesUnder(this.folder, name)));
    }
    this.record();
  }

  /** Counts these among this run's files, by their paths from the results folder. */
  claim(files: readonly string[]): void {
    this.claimed.push(...files.filter((file) => !file.includes('/')));
  }

  /** Deletes what this run has written to a domain's folder so far, but for the log of what it prints. */
  clear(name: string): void {
    const written = this.written().filter((file) => file.startsWith(`${name}/`) && file !== `${name}/debug.log`);
    for (const file of written) rmSync(path.join(this.folder, file), { force: true });
  }

  /** Makes this run's results outlast a power cut. */
  sync(): Promise<void> {
    const files = ['events.csv', 'summary.json', ...this.written(), ...this.claimed];
    // Each of thousands of domains may have an empty log.
    const filled = files.filter((file) => statOf(this.folder, file)?.size);
    return syncFiles(this.folder, filled);
  }

  commit(): void {
    const { folder, earlier, next } = this;
    for (const [name, kept] of this.renamed)
      this.warn(`${quote(path.join(folder, name))} was not a run's. It is kept as ${quote(kept)}.`);
    this.renamed.clear();
    if (!this.isHolding || !earlier) return;
    this.isHolding = false;
    for (const name of earlier.folders) if (!this.foreign.has(name)) removeIfEmpty(folder, name);
    const { isResumable, isAnotherModel, wasKilled, likely, edited } = earlier;
    if (this.isResumed || next.isPrivate) this.held.discard();
    else if (isResumable) this.setAside('a run that "rise resume" can go on with');
    else if (isAnotherModel) this.setAside("another model's results");
    else if (edited) this.setAside(`results that were edited after their run, such as ${quote(edited)}`);
    else if (likely.length === 0) this.held.discard();
    else if (wasKilled) this.setAside('a run that was killed');
    // A finished run of release 0.1.0, which set none aside that this one could displace.
    else this.held.setAside(next.folders);
  }

  /** Deletes what this run wrote, and puts the earlier files back. Its domains must have ended. */
  undo(): void {
    const { folder, foreignAtTop } = this;
    if (foreignAtTop) {
      const top = topFilesIn(folder).filter((name) => !foreignAtTop.includes(name) && name !== 'events-sheet.csv');
      const checkpoints = this.isResumed ? [] : filesUnder(folder, CHECKPOINT_FOLDER);
      removeFiles(folder, [...this.written(), ...top, ...checkpoints]);
      for (const name of this.foreign.keys()) removeIfEmpty(folder, name);
    }
    if (this.isHolding && this.held.mark) this.held.restore();
    for (const name of this.earlier?.folders ?? []) if (!statOf(folder, name)) mkdirSync(path.join(folder, name));
    for (const [name, kept] of this.renamed) renameSync(path.join(folder, kept), path.join(folder, name));
  }

  /** Lists what this run wrote, for the next one. Its domains must have ended. */
  end(): void {
    // Before the commit, which may bring back files that are not this run's.
    const written = [...this.written(), ...this.claimed];
    this.commit();
    this.record(written);
  }

  private written(): string[] {
    const { folder, next } = this;
    const isAmongSource = holdsModel(folder, next);
    const earlier = new Set(this.earlier?.files);
    return [...this.foreign].flatMap(([name, foreign]) => {
      const added = filesUnder(folder, name).filter((file) => !foreign.has(file));
      // Where the user works, a new file may be theirs.
      if (!isAmongSource || foreign.size === 0) return added;
      return added.filter((file) => earlier.has(file) || isEngineFile(file, next.inputs));
    });
  }

  private record(files?: string[]): void {
    const { folder, next } = this;
    if (next.isPrivate) return;
    const configuration = next.configuration && pathFrom(folder, next.configuration);
    writeRecord(folder, { configuration, folders: [...this.foreign.keys()], files });
  }

  private setAside(what: string): void {
    const { target, hasDisplaced } = this.held.setAside(this.next.folders);
    const place = quote(target) + (hasDisplaced ? ', in place of the run that was there' : '');
    this.warn(
      `${quote(this.folder)} held ${what}. Its files are now in ${place}, until another run is set aside ` +
        'there. Move that folder to keep it, and give each run its own --out.',
    );
  }

  /** Settles what a run left that was killed before it could commit or undo. */
  private recover(): void {
    const { held, folder, next } = this;
    const { mark } = held;
    if (!mark) return;
    if (mark.isResumed && held.lead > 0) held.discard();
    else if (!mark.isResumed && this.isResumed) this.setAside('the results of the run before this one');
    else {
      if (held.files.length > 0 && readRecord(folder)) {
        const { files } = earlierRunIn(folder, next);
        const stub = files.filter((file) => file !== RECORD_FILE && !(mark.isResumed && isCarriedOn(file)));
        removeFiles(folder, [...stub, RECORD_FILE]);
      }
      held.restore();
    }
  }
}
