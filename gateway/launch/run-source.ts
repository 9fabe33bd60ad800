import path from 'node:path';
import type { Model, Split, Warn } from '../../domains/kit/engine.js';
import type { Registry } from '../../domains/kit/registry.js';
import { checkDomains } from '../../schemas/check-configuration.js';
import {
  type Configuration,
  DEFAULT_MAX_STEPS,
  DEFAULT_SEED,
  type Link,
  type Profile,
} from '../../schemas/configuration.js';
import type { Credential } from '../../schemas/credentials.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { describeProblem, hasErrors, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Journal } from '../journal/journal.js';
import { type BeginNote, RULES } from '../journal/notes.js';
import type { Participant } from '../run/participant.js';
import { Run } from '../run/run.js';
import type { RunSettings } from '../run/settings.js';
import type { Summary } from '../run/summary.js';
import { EventDigest } from '../web/event-digest.js';
import { readConfigurationFile } from './configuration-file.js';
import { type Digests, LoadedFiles } from './digests.js';
import { noteFiles } from './file-notes.js';
import { writeFolderReport } from './folder-report.js';
import { Launch, type LaunchOptions, type Transport } from './launch.js';
import { type OpenFolder, openFolder } from './open-folder.js';
import type { Placer } from './placement.js';
import { CORRECTED_ADVICE, hasLeftRecord, isOfFirstRelease, recordedProfile } from './resumed-record.js';
import { watchSlowStart } from './slow-start.js';

/** A run that is put together in code. A link may also name the address of a domain that is up. */
export interface Federation {
  /** By URI. They run in this process. */
  domains: Readonly<Record<string, Model>>;
  links?: readonly Link[];
}

/** What is set here overrides the configuration. */
export interface RunOptions extends RunSettings {
  /** The last time to simulate. */
  until?: Time;
  profile?: Profile;
  seed?: number;
  /** The most steps allowed at one time. */
  maxSteps?: number;
  transport?: Transport;
  /** `false` keeps no journal, so nothing can be restarted or resumed. */
  journal?: boolean;
  /** `false` writes no `report.html`. `rise report` can make it later. */
  report?: boolean;
  /** For the addresses of remote domains. They are kept out of the results and the journal. */
  credentials?: readonly Credential[];
}

/** What is to be run, with the engines to run it. */
export interface RunSource {
  registry: Registry;
  configuration: Configuration;
  problems: Problem[];
  models?: Map<string, Model>;
  splits?: Map<string, Split>;
  /** For a main domain that manages the run: itself and the others, all of them up already. */
  participants?: readonly Participant[];
  /** A journal outside the results folder. */
  journal?: Journal;
  /** Starts the parts of split domains on other machines. */
  place?: Placer;
  /** Has the last word on a domain that joins, even one that comes from the journal with the rights it had then. */
  confine?(spec: DomainSpec): DomainSpec;
  /** Gathers the files that the models load, for a caller that keeps its own record of them. */
  files?: LoadedFiles;
  /** Puts something between the run and each domain that it starts with. */
  intercept?(participant: Participant): Participant;
  onDomainWarning?: LaunchOptions['onDomainWarning'];
  /** The results folder is a server's or a batch's own: it holds no user's file, and no earlier run is set aside. */
  hasPrivateFolder?: boolean;
  spares?: LaunchOptions['spares'];
  checkAddress?: LaunchOptions['checkAddress'];
}

export function readSource(source: string | Federation, registry: Registry): RunSource {
  if (typeof source === 'string') return { ...readConfigurationFile(source, registry), registry };
  const configuration: Configuration = { domains: [], links: source.links ?? [] };
  const models = new Map(Object.entries(source.domains));
  const declared = [...models.keys()].map((uri) => ({ uri }));
  return { configuration, registry, models, problems: checkDomains(configuration, declared) };
}

export async function checkSource({ configuration, problems, models, registry }: RunSource): Promise<Problem[]> {
  const launch = new Launch(configuration, problems, { models, registry });
  try {
    await launch.load(true);
    return launch.problems;
  } finally {
    await launch.close();
  }
}

/** All that is needed to set the run up again, and to know that it is the same. */
function beginNote(
  { configuration, participants }: RunSource,
  files: Digests,
  options: RunOptions & { out: string },
): BeginNote {
  const { file, seed = DEFAULT_SEED, maxSteps = DEFAULT_MAX_STEPS, end, profile } = configuration;
  const { transport, timeout, realtime, timeManager, out } = options;
  return {
    kind: 'begin',
    rules: RULES,
    configuration: file && !timeManager && !participants ? path.resolve(file) : undefined,
    out: path.resolve(out),
    files,
    seed,
    maxSteps,
    end: end?.toString(),
    profile,
    transport,
    timeout,
    realtime,
  };
}

function takeFolder(
  source: RunSource,
  launch: Launch,
  options: RunOptions & { out: string },
  isResumed: boolean,
  warn: Warn,
): Promise<OpenFolder> {
  const { file } = source.configuration;
  const begin = beginNote(source, source.files?.digests ?? {}, options);
  const loaded = [...(file ? [file] : []), ...launch.domains.flatMap(({ files }) => files ?? [])];
  const next = {
    configuration: file && path.resolve(file),
    folders: launch.folderNames,
    inputs: loaded.map((name) => path.resolve(name)),
    isPrivate: source.hasPrivateFolder,
  };
  const first = isResumed ? ({ kind: 'resume' } as const) : begin;
  return openFolder(options.out, next, options.journal === false ? undefined : first, warn);
}

/** `isResumed` says to go on with the journal in `options.out`, not to begin a new one. */
export async function runSource(source: RunSource, options: RunOptions, isResumed = false): Promise<Summary> {
  const { configuration: written, problems, models, splits, place, registry, participants } = source;
  const { until: end = written.end, profile = written.profile, seed = written.seed } = options;
  const { maxSteps = written.maxSteps, out } = options;
  const configuration = { ...written, end, profile, seed, maxSteps };
  const early: Parameters<Warn>[] = [];
  let warn: Warn = (...warning) => void early.push(warning);
  const isJournalled = out !== undefined && options.journal !== false;
  const files = source.files ?? (isJournalled ? new LoadedFiles(written.file) : undefined);
  const keepsWhole = options.timeManager !== undefined;
  const launch = new Launch(configuration, problems, {
    ...options,
    registry,
    participants,
    models,
    splits,
    place,
    spares: source.spares,
    checkAddress: source.checkAddress,
    keepsWhole,
    onDomainWarning: source.onDomainWarning,
    onFiles: files?.add,
    warn: (message, topic) => warn(message, topic),
  });
  let folder: OpenFolder | undefined;
  let keepsEarlier = false;
  let stopWatching = watchSlowStart(options, 'loading its model', () => launch.loading);
  try {
    await launch.load(false);
    stopWatching();
    // A run that never began leaves an earlier one's results alone.
    if (options.signal?.aborted) return await new Run(configuration, { signal: options.signal }).execute([]);
    if (hasErrors(launch.problems)) throw new InputError(launch.problems);
    if (out !== undefined) {
      folder = await takeFolder(
        { ...source, configuration, files },
        launch,
        { ...options, out },
        isResumed,
        (message) => warn(message),
      );
    }
    const { journal = source.journal, replacement } = folder ?? {};
    // Until every domain has started, and its ports have been checked.
    keepsEarlier = replacement?.canUndo ?? false;
    const stopNoting = files && journal && noteFiles(files, journal);
    const { partitions } = launch;
    const digest = out !== undefined && options.report !== false ? new EventDigest() : undefined;
    const onEvent: RunSettings['onEvent'] = (event) => {
      digest?.add(event);
      options.onEvent?.(event);
    };
    // Unless a main domain asked for the run, the gateway is the time manager, and no domain is told that it is.
    const main = participants && configuration.main;
    const used = profile ?? (journal && isResumed ? recordedProfile(journal) : undefined);
    const run = new Run({ ...partitions.expand(configuration), main, profile: used }, { ...options, onEvent });
    warn = run.warn;
    for (const [message, topic] of early) warn(message, topic);
    for (const problem of launch.problems) run.warn(describeProblem(problem));
    for (const domain of launch.domains) domain.begin?.();
    const domains = launch.domains.map((domain) => source.intercept?.(domain) ?? domain);
    stopWatching = watchSlowStart(options, 'starting', () => run.awaited);
    const summary = await run.execute(domains, {
      journal,
      onBegin(profile) {
        stopWatching();
        keepsEarlier = false;
        if (isResumed) return;
        replacement?.commit();
        if (profile === 'exact' || profile === 'plain') journal?.note({ kind: 'progress', time: '0', profile }, false);
      },
      load: (uri, spec) =>
        launch.add(uri, spec && (source.confine?.(spec) ?? spec), () => replacement?.track(launch.folderNames)),
      ...(partitions.splits.size > 0 && {
        filter: partitions.filter,
        translate: (change) => partitions.expandChange(change),
        finish: (cutOffAt, unfinished) => launch.merge(partitions.mergeableUntil(cutOffAt, unfinished)),
      }),
    });
    // The note of the end must stay the last.
    stopNoting?.();
    if (isResumed && journal && hasLeftRecord(summary, journal, replacement?.isSurpassed ?? false)) {
      keepsEarlier = true;
      if (summary.error && isOfFirstRelease(journal)) summary.error.message += `\n${CORRECTED_ADVICE}`;
    }
    if (keepsEarlier) {
      run.warn(`the files in ${quote(out ?? '')} are left as they were before this attempt.`);
      return summary;
    }
    try {
      if (digest && out) writeFolderReport(out, configuration, { summary, digest, journal });
    } catch (error) {
      run.warn(`report.html cannot be written: ${messageOf(error)}`);
    }
    return summary;
  } finally {
    stopWatching();
    await launch.close();
    folder?.close(keepsEarlier ? 'earlier run' : 'this run');
  }
}
