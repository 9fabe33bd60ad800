import type { Registry } from '../../domains/kit/registry.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { BeginNote } from '../journal/notes.js';
import type { Summary } from '../run/summary.js';
import { asRecorded, isUnformed } from './resumed-record.js';
import { changedFiles, type RecordedRun, readRunFolder } from './run-folder.js';
import { type RunOptions, type RunSource, readSource, runSource } from './run-source.js';

/** What may differ from the run that is resumed. Nothing here can change its events. */
export type ResumeOptions = Omit<
  RunOptions,
  'out' | 'until' | 'step' | 'profile' | 'seed' | 'maxSteps' | 'timeManager' | 'journal' | 'from' | 'at' | 'insert'
>;

export function sourceOf({ begin, locate, journal }: RecordedRun, registry: Registry): RunSource {
  if (!begin.configuration)
    throw new InputError('this run was not started from a configuration file alone, so it cannot be set up again.');
  const source = readSource(locate(begin.configuration), registry);
  return { ...source, configuration: asRecorded(source.configuration, journal) };
}

/** The run's own, unless others are given. The command line says `true` where its flag is left out. */
function checkpointOptions(begin: BeginNote, options: ResumeOptions): ResumeOptions {
  if (options.checkpoints === false || options.checkpointEvery !== undefined) return {};
  const { checkpoints, checkpointEvery } = begin;
  return { checkpoints, checkpointEvery: checkpointEvery === undefined ? undefined : BigInt(checkpointEvery) };
}

/** Goes on with the run in a results folder. Resolves to nothing if that run had ended normally. */
export async function resumeRun(
  folder: string,
  registry: Registry,
  options: ResumeOptions,
): Promise<Summary | undefined> {
  const recorded = readRunFolder(folder);
  const { journal, begin } = recorded;
  journal.close();
  const last = journal.notes.at(-1);
  if (last?.kind === 'end' && last.status === 'DONE') return undefined;
  if (isUnformed(journal))
    throw new InputError(`the branch in ${quote(folder)} was cut off before it began. Run it again.`);
  const problems = changedFiles(recorded).map(({ file, isGone }) => {
    const what = `it has ${isGone ? 'gone' : 'changed'} since the run in ${quote(folder)} began.`;
    return { file, message: `${what} Put it back as it was, or start a new run.` };
  });
  if (problems.length > 0) throw new InputError(problems);
  const { seed, maxSteps, end, profile } = begin;
  const { transport = begin.transport, timeout = begin.timeout, realtime = begin.realtime } = options;
  const until = end === undefined ? undefined : BigInt(end);
  const fixed = { out: folder, until, profile, seed, maxSteps };
  const settings = { ...options, ...fixed, transport, timeout, realtime, ...checkpointOptions(begin, options) };
  return runSource(sourceOf(recorded, registry), settings, true);
}
