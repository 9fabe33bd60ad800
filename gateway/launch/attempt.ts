import path from 'node:path';
import type { Warn } from '../../domains/kit/engine.js';
import { DEFAULT_MAX_STEPS, DEFAULT_SEED } from '../../schemas/configuration.js';
import { describeProblem, hasErrors, InputError, messageOf, quote } from '../../schemas/problems.js';
import type { Journal } from '../journal/journal.js';
import { type BeginNote, RULES } from '../journal/notes.js';
import { Run } from '../run/run.js';
import type { RunDependencies, RunSettings } from '../run/settings.js';
import type { Summary } from '../run/summary.js';
import { EventDigest } from '../web/event-digest.js';
import { LoadedFiles } from './digests.js';
import { noteFiles } from './file-notes.js';
import { writeFolderReport } from './folder-report.js';
import { Launch } from './launch.js';
import { type OpenFolder, openFolder } from './open-folder.js';
import { CORRECTED_ADVICE, hasLeftRecord, isOfFirstRelease, recordedProfile } from './resumed-record.js';
import type { RunOptions, RunSource } from './run-options.js';
import { watchSlowStart } from './slow-start.js';

/** The source with what the options override, and with a place for the files that a journal must watch. */
function overridden(source: RunSource, options: RunOptions): RunSource {
  const written = source.configuration;
  const { until: end = written.end, profile = written.profile, seed = written.seed } = options;
  const { maxSteps = written.maxSteps, out, journal } = options;
  const files = source.files ?? (out !== undefined && journal !== false ? new LoadedFiles(written.file) : undefined);
  return { ...source, configuration: { ...written, end, profile, seed, maxSteps }, files };
}

/** All that is needed to set the run up again, and to know that it is the same. */
function beginNote({ configuration, participants, files }: RunSource, options: RunOptions, out: string): BeginNote {
  const { file, seed = DEFAULT_SEED, maxSteps = DEFAULT_MAX_STEPS, end, profile } = configuration;
  const { transport, timeout, realtime, timeManager } = options;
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
  };
}

/** One attempt at a run, new or resumed, from loading its models to letting go of its results folder. */
export class Attempt {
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

  constructor(
    source: RunSource,
    private readonly options: RunOptions,
    private readonly isResumed: boolean,
  ) {
    this.source = overridden(source, options);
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
      this.source.onLoaded?.(launch.problems);
      if (out !== undefined) await this.takeFolder(out);
      const summary = await this.execute();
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
    for (const problem of launch.problems) run.warn(describeProblem(problem));
    for (const domain of launch.domains) domain.begin?.();
    const domains = launch.domains.map((domain) => source.intercept?.(domain) ?? domain);
    this.stopWatching = watchSlowStart(this.options, 'starting', () => run.awaited);
    const summary = await run.execute(domains, this.dependencies());
    // The note of the end must stay the last.
    stopNoting?.();
    return summary;
  }

  private createRun(): Run {
    const { options, journal, digest } = this;
    const { configuration, participants } = this.source;
    const onEvent: RunSettings['onEvent'] = (event) => {
      digest?.add(event);
      options.onEvent?.(event);
    };
    // Unless a main domain asked for the run, the gateway is the time manager, and no domain is told that it is.
    const main = participants && configuration.main;
    const profile = configuration.profile ?? (journal && this.isResumed ? recordedProfile(journal) : undefined);
    return new Run({ ...this.launch.partitions.expand(configuration), main, profile }, { ...options, onEvent });
  }

  private dependencies(): RunDependencies {
    const { source, launch, journal, folder } = this;
    const { partitions } = launch;
    const isSplit = partitions.splits.size > 0;
    const track = (): void => folder?.replacement.track(launch.folderNames);
    return {
      journal,
      earlyChanges: source.earlyChanges,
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
    this.keepsEarlier = false;
    // A resumed run may yet differ from its record.
    if (this.isResumed) return;
    this.folder?.replacement.commit();
    if (profile === 'exact' || profile === 'plain') this.journal?.note({ kind: 'progress', time: '0', profile }, false);
  }

  private conclude(summary: Summary, out: string): void {
    const { journal, digest } = this;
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
