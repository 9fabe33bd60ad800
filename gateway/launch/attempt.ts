import path from 'node:path';
import type { Warn } from '../../domains/kit/engine.js';
import { DEFAULT_MAX_STEPS, DEFAULT_SEED } from '../../schemas/configuration.js';
import { describeProblem, hasErrors, InputError, messageOf, quote } from '../../schemas/problems.js';
import { isDifference } from '../journal/differences.js';
import type { Journal } from '../journal/journal.js';
import { type BeginNote, RULES } from '../journal/notes.js';
import type { CheckpointPlan } from '../run/checkpoint-plan.js';
import { readRunEvent } from '../run/last-events.js';
import { Run } from '../run/run.js';
import type { RunControl, RunDependencies, RunSettings } from '../run/settings.js';
import type { Summary } from '../run/summary.js';
import { EventDigest, type SavedDigest } from '../web/event-digest.js';
import type { Branch } from './branch.js';
import { planCheckpoints } from './checkpoint-setup.js';
import { LoadedFiles } from './digests.js';
import type { Fallback } from './fallback.js';
import { noteFiles } from './file-notes.js';
import { writeFolderReport } from './folder-report.js';
import { Launch } from './launch.js';
import { type OpenFolder, openFolder } from './open-folder.js';
import { countPastEvents, readPastEvents } from './past-events.js';
import { branchTimeOf, CORRECTED_ADVICE, hasLeftRecord, isOfFirstRelease, recordedProfile } from './resumed-record.js';
import type { RunOptions, RunSource } from './run-options.js';
import { watchSlowStart } from './slow-start.js';

/** The source with what the options override, and with a place for the files that a journal must watch. */
function overridden(source: RunSource, options: RunOptions, branch?: Branch): RunSource {
  const written = source.configuration;
  const { until: end = written.end, profile = written.profile, seed = written.seed } = options;
  const { maxSteps = written.maxSteps, out, journal } = options;
  const files = source.files ?? (out !== undefined && journal !== false ? new LoadedFiles(written.file) : undefined);
  const configuration = { ...written, end, profile, seed, maxSteps };
  return { ...source, configuration: branch?.settle(configuration) ?? configuration, files };
}

/** All that is needed to set the run up again, and to know that it is the same. */
function beginNote({ configuration, participants, files }: RunSource, options: RunOptions, out: string): BeginNote {
  const { file, seed = DEFAULT_SEED, maxSteps = DEFAULT_MAX_STEPS, end, profile } = configuration;
  const { transport, timeout, realtime, timeManager, checkpointEvery, checkpoints, from, at } = options;
  return {
    kind: 'begin',
    rules: RULES,
    configuration: file && !timeManager && !participants ? path.resolve(file) : undefined,
    out: path.resolve(out),
    files: files?.digests ?? {},
    seed,
    maxSteps,
    end: end?.toString(),
    profile,
    transport,
    timeout,
    realtime,
    checkpointEvery: checkpointEvery?.toString(),
    checkpoints: checkpoints === false ? false : undefined,
    branch: from === undefined ? undefined : { from: path.resolve(from), at: `${at}` },
  };
}

/** What an attempt goes on from. */
export interface Lineage {
  /** The journal in the results folder is carried on. */
  isResumed: boolean;
  fallback: Fallback;
  branch?: Branch;
}

/** One attempt at a run, new or resumed, from loading its models to letting go of its results folder. */
export class Attempt {
  /** Its checkpoint has proved wrong, so another attempt must follow. */
  isUndone = false;
  private readonly isResumed: boolean;
  private readonly source: RunSource;
  private readonly launch: Launch;
  private readonly digest?: EventDigest;
  /** The warnings from before there was a run to give them to. */
  private readonly early: Parameters<Warn>[] = [];
  private run?: Run;
  private folder?: OpenFolder;
  /** The folder is to get back the files that it had. */
  private keepsEarlier = false;
  private isChanged = false;
  private stopWatching?: () => void;
  private checkpoints?: CheckpointPlan;
  /** Settles once the changes that make a branch are in the journal. */
  private branching?: Promise<void>;
  /** Ends a branch whose changes are refused. */
  private readonly refusal = new AbortController();

  constructor(
    source: RunSource,
    private readonly options: RunOptions,
    private readonly lineage: Lineage,
  ) {
    this.isResumed = lineage.isResumed;
    this.source = overridden(source, options, lineage.branch);
    const { configuration, problems, files, registry, participants, models, splits } = this.source;
    const { place, spares, checkAddress, onDomainWarning } = source;
    this.launch = new Launch(configuration, problems, {
      ...options,
      registry,
      participants,
      models,
      splits,
      place,
      spares,
      checkAddress,
      onDomainWarning,
      hasJournal: (options.out !== undefined && options.journal !== false) || source.journal !== undefined,
      keepsWhole: options.timeManager !== undefined,
      onFiles: files?.add,
      warn: this.warn,
    });
    if (options.out !== undefined && options.report !== false) this.digest = new EventDigest();
  }

  async make(): Promise<Summary> {
    const { launch } = this;
    const { out, signal } = this.options;
    try {
      await this.load();
      // A run that never began leaves an earlier one's results alone.
      if (signal?.aborted) return await new Run(this.source.configuration, { signal }).execute([]);
      if (hasErrors(launch.problems)) throw new InputError(launch.problems);
      this.lineage.branch?.checkFiles(this.source.files?.digests ?? {});
      this.source.onLoaded?.(launch.problems);
      if (out !== undefined) await this.takeFolder(out);
      const summary = await this.execute();
      if (this.refusal.signal.aborted) throw this.refusal.signal.reason;
      if (out !== undefined) this.conclude(summary, out);
      return summary;
    } finally {
      this.stopWatching?.();
      await launch.close();
      this.folder?.close(this.keepsEarlier ? 'earlier run' : 'this run');
    }
  }

  private readonly warn: Warn = (...warning) => {
    if (this.run) this.run.warn(...warning);
    else this.early.push(warning);
  };

  private get journal(): Journal | undefined {
    return this.folder?.journal ?? this.source.journal;
  }

  private async load(): Promise<void> {
    this.stopWatching = watchSlowStart(this.options, 'loading its model', () => this.launch.loading);
    await this.launch.load(false);
    this.stopWatching();
  }

  private async takeFolder(out: string): Promise<void> {
    const { source, launch, options } = this;
    const { file } = source.configuration;
    const loaded = [...(file ? [file] : []), ...launch.domains.flatMap(({ files }) => files ?? [])];
    const next = {
      configuration: file && path.resolve(file),
      folders: launch.folderNames,
      inputs: [...loaded, ...Object.keys(source.files?.digests ?? {})].map((name) => path.resolve(name)),
      isPrivate: source.hasPrivateFolder,
    };
    const first = this.isResumed ? ({ kind: 'resume' } as const) : beginNote(source, options, out);
    this.folder = await openFolder(out, next, options.journal === false ? undefined : first, this.warn);
    // Until every domain has started, and its ports have been checked.
    this.keepsEarlier = this.folder.replacement.canUndo;
  }

  private async execute(): Promise<Summary> {
    const { source, launch, journal } = this;
    const stopNoting = source.files && journal && noteFiles(source.files, journal);
    const run = this.createRun();
    this.run = run;
    for (const warning of this.early) run.warn(...warning);
    await this.findPast(run);
    for (const problem of launch.problems) run.warn(describeProblem(problem));
    for (const domain of launch.domains) domain.begin?.();
    const domains = launch.domains.map((domain) => source.intercept?.(domain) ?? domain);
    this.stopWatching = watchSlowStart(this.options, 'starting', () => run.awaited);
    const summary = await run.execute(domains, this.dependencies());
    // The note of the end must stay the last.
    stopNoting?.();
    return summary;
  }

  /** Finds the checkpoint to go on from, and tells the report and the listener of the events before it. */
  private async findPast({ warnInPassing: warn }: Run): Promise<void> {
    const { options, source, folder, launch, digest } = this;
    const { fallback, branch } = this.lineage;
    const { out, onEvent, pastEvents = Infinity } = options;
    const journal = folder?.journal;
    if (out === undefined || !journal) return;
    for (const message of fallback.warnings) warn(message);
    const clearFiles = (uri: string): void => folder.replacement.clear(launch.folderNameOf(uri));
    const isChecked = source.distrusted !== undefined;
    const plan = planCheckpoints({ out, journal, options, fallback, branch, isChecked, clearFiles, warn });
    for (const note of fallback.changes) journal.adopt(note);
    this.checkpoints = plan && { ...plan, saveReport: () => digest?.save() };
    if (!plan?.origin) return;
    const { report, results } = plan.origin.state;
    if (!fallback.hasStarted) for (const event of results.last) source.onLastEvent?.(readRunEvent(event));
    if (report) digest?.restore(report as SavedDigest);
    else if (digest) await readPastEvents(plan.origin, Infinity, (event) => digest.add(event));
    if (onEvent) await readPastEvents(plan.origin, pastEvents, (event, number) => fallback.onEvent(event, number));
  }

  private onStart(control: RunControl): void {
    const { fallback, branch } = this.lineage;
    const makeBranch = async (): Promise<void> => {
      for (const change of branch?.changes ?? []) await control.change(change);
      this.begin();
    };
    if (branch && fallback.hasStarted) this.begin();
    else if (branch) this.branching = makeBranch().catch((error) => this.refuse(error));
    fallback.onStart(control);
  }

  private refuse(error: unknown): void {
    this.keepsEarlier = true;
    if (!this.options.signal?.aborted) this.refusal.abort(error);
  }

  private createRun(): Run {
    const { options, journal, digest } = this;
    const { configuration, participants } = this.source;
    let count: number | undefined;
    const onEvent: RunSettings['onEvent'] = (event) => {
      count ??= this.checkpoints?.origin ? countPastEvents(this.checkpoints.origin) : 0;
      digest?.add(event);
      this.lineage.fallback.onEvent(event, ++count);
    };
    const signal = this.lineage.branch
      ? AbortSignal.any([this.refusal.signal, ...(options.signal ? [options.signal] : [])])
      : options.signal;
    const settings = { ...options, signal, onEvent, onStart: (control: RunControl) => this.onStart(control) };
    // Unless a main domain asked for the run, the gateway is the time manager, and no domain is told that it is.
    const main = participants && configuration.main;
    const profile = configuration.profile ?? (journal && this.isResumed ? recordedProfile(journal) : undefined);
    return new Run({ ...this.launch.partitions.expand(configuration), main, profile }, settings);
  }

  private dependencies(): RunDependencies {
    const { source, launch, journal, folder } = this;
    const { partitions } = launch;
    const isSplit = partitions.splits.size > 0;
    const track = (): void => folder?.replacement.track(launch.folderNames);
    return {
      journal,
      checkpoints: this.checkpoints,
      branchTime: this.lineage.branch?.at ?? (journal && branchTimeOf(journal)),
      earlyChanges: this.lineage.branch ? async () => this.branching : source.earlyChanges,
      syncResults: source.syncResults ?? (folder?.journal && (() => folder.replacement.sync())),
      onBegin: (profile) => this.onBegin(profile),
      load: (uri, spec) => launch.add(uri, spec && (source.confine?.(spec) ?? spec), track),
      translate: (change) => {
        this.isChanged = true;
        return isSplit ? partitions.expandChange(change) : change;
      },
      ...(isSplit && {
        filter: partitions.filter,
        finish: (cutOffAt, unfinished) => launch.merge(partitions.mergeableUntil(cutOffAt, unfinished)),
      }),
    };
  }

  private onBegin(profile: string): void {
    this.stopWatching?.();
    if (!this.lineage.branch) this.begin();
    if (this.isResumed || (profile !== 'exact' && profile !== 'plain')) return;
    this.journal?.note({ kind: 'progress', time: '0', profile }, false);
  }

  /** Nothing is left that could be refused as bad input. */
  private begin(): void {
    this.keepsEarlier = false;
    // A resumed run may yet differ from its record.
    if (!this.isResumed) this.folder?.replacement.commit();
  }

  private conclude(summary: Summary, out: string): void {
    const { journal, digest } = this;
    if (journal && this.doubtsCheckpoint(summary, journal)) {
      this.lineage.fallback.retreat(
        summary,
        journal.newChanges.filter((note) => !this.lineage.branch?.inherits(note)),
      );
      this.isUndone = true;
      this.keepsEarlier = true;
      return;
    }
    if (this.isResumed && journal) this.compareWithRecord(summary, journal);
    if (this.keepsEarlier) {
      this.warn(`the files in ${quote(out)} are left as they were before this attempt.`);
      return;
    }
    try {
      if (digest) writeFolderReport(out, this.source.configuration, { summary, digest, journal });
    } catch (error) {
      this.warn(`report.html cannot be written: ${messageOf(error)}`);
    }
  }

  /** Whether the run failed where its record did not, which a saved state that is not whole would explain. */
  private doubtsCheckpoint({ error, restarts }: Summary, journal: Journal): boolean {
    if (!this.checkpoints?.origin || error?.domain === undefined) return false;
    const isSurpassed = (this.folder?.replacement.lead ?? 0) > 0;
    // A domain that was started again may differ long after the end of the record.
    if (isDifference(error.message)) return restarts === 0 || !isSurpassed;
    const hadFailed = journal.notes.some((note) => note.kind === 'end' && note.status === 'ERROR');
    return !hadFailed && this.run?.isOnTrial(error.domain) === true;
  }

  private compareWithRecord(summary: Summary, journal: Journal): void {
    const lead = this.folder?.replacement.lead ?? 0;
    if (hasLeftRecord(summary, journal, lead > 0)) {
      this.keepsEarlier = true;
      if (summary.error && isOfFirstRelease(journal)) summary.error.message += `\n${CORRECTED_ADVICE}`;
    }
    // Interrupted while it still repeated its record, it has less to show than there was.
    const isShort = summary.status === 'ABORTED' && lead < 0;
    // A change must stay in the journal, and a server must show how its last attempt went.
    if (isShort && !this.isChanged && !this.source.hasPrivateFolder) this.keepsEarlier = true;
  }
}
