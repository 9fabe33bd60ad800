import { existsSync } from 'node:fs';
import path from 'node:path';
import { readRequest } from '../../schemas/compact.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { type Entry, readEntry } from '../journal/entries.js';
import { replayAlone } from '../run/replay-alone.js';
import { DEFAULT_TIMEOUT } from '../run/settings.js';
import { Launch, type LaunchOptions } from './launch.js';
import { sourceOf } from './resume.js';
import { changedFiles, readRunFolder } from './run-folder.js';

export interface ReplayOptions extends LaunchOptions {
  signal: AbortSignal;
  /** Trying a changed model against the record is the point, so a change is no error. */
  onChangedFile(file: string): void;
}

export interface ReplayResult {
  inputs: number;
  outputs: number;
  /** The domain had failed in the run, and has now answered that request too. */
  hadFailed: boolean;
}

/** Runs one domain of a recorded run alone. Throws at the first difference, and resolves to nothing if interrupted. */
export async function replayDomain(
  folder: string,
  uri: string,
  options: ReplayOptions,
): Promise<ReplayResult | undefined> {
  const { registry, signal, timeout = DEFAULT_TIMEOUT } = options;
  if (options.out && existsSync(path.join(options.out, 'summary.json'))) {
    throw new InputError(`${quote(options.out)} holds the results of a run. Choose another --out.`);
  }
  const recorded = readRunFolder(folder);
  const { journal } = recorded;
  if (!journal.domains.includes(uri)) {
    throw new InputError(`the record has no domain ${quote(uri)}. ${suggest(uri, journal.domains)}`);
  }
  for (const { file } of changedFiles(recorded)) options.onChangedFile(file);

  const end = journal.notes.at(-1);
  const failed = end?.kind === 'end' && end.failed?.uri === uri ? end.failed : undefined;
  const totals = { inputs: 0, outputs: 0 };
  function* entries(): Generator<Entry> {
    for (const text of journal.entries(uri)) {
      const entry = readEntry(text);
      if (entry.kind !== 'setup') {
        totals.inputs += (entry.kind === 'span' ? entry.inputs : entry.request.events).length;
        totals.outputs += (entry.kind === 'span' ? entry.outputs : entry.reply.events).length;
      }
      yield entry;
    }
  }

  const launch = new Launch(sourceOf(recorded, registry).configuration, [], options);
  const joined = journal.notes.flatMap((note) => (note.kind === 'change' ? note.join : []));
  try {
    const participant = await launch.add(uri, joined.find((domain) => domain.uri === uri)?.spec);
    await replayAlone(participant, entries(), timeout, signal, failed && readRequest(failed.request));
  } catch (error) {
    if (signal.aborted) return undefined;
    throw error;
  } finally {
    await launch.close();
    journal.close();
  }
  return { ...totals, hadFailed: failed !== undefined };
}
