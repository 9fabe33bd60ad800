import { existsSync } from 'node:fs';
import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { type Entry, readEntry } from '../../gateway/journal/entries.js';
import { Launch, type LaunchOptions } from '../../gateway/launch/launch.js';
import { changedFiles, sourceOf } from '../../gateway/launch/resume.js';
import { readRunFolder } from '../../gateway/launch/run-folder.js';
import { replayAlone } from '../../gateway/run/replay-alone.js';
import { DEFAULT_TIMEOUT } from '../../gateway/run/settings.js';
import { readRequest } from '../../schemas/compact.js';
import { InputError, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { count, interruption, printable } from '../terminal.js';

export async function main(
  folder: string,
  options: Omit<LaunchOptions, 'registry'> & { domain: string },
): Promise<number> {
  const { domain: uri, timeout = DEFAULT_TIMEOUT } = options;
  if (options.out && existsSync(path.join(options.out, 'summary.json'))) {
    throw new InputError(`${quote(options.out)} holds the results of a run. Choose another --out.`);
  }
  const recorded = readRunFolder(folder);
  const { journal } = recorded;
  if (!journal.domains.includes(uri)) {
    throw new InputError(`the record has no domain ${quote(uri)}. ${suggest(uri, journal.domains)}`);
  }
  // Trying a changed model against the record is the point, so this is only said.
  for (const { file } of changedFiles(recorded)) console.error(printable(`note: ${file} has changed since the run.`));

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

  const signal = interruption();
  const warn = (message: string): void => console.error(printable(`warning: ${message}`));
  const launch = new Launch(sourceOf(recorded, registry).configuration, [], { ...options, registry, signal, warn });
  const joined = journal.notes.flatMap((note) => (note.kind === 'change' ? note.join : []));
  try {
    const participant = await launch.add(uri, joined.find((domain) => domain.uri === uri)?.spec);
    await replayAlone(participant, entries(), timeout, signal, failed && readRequest(failed.request));
  } catch (error) {
    if (signal.aborted) return 130;
    throw error;
  } finally {
    await launch.close();
    journal.close();
  }
  const figures = `${count(totals.inputs, 'input')} and ${count(totals.outputs, 'output')}`;
  console.log(printable(`The domain ${quote(uri)} did as the record says, over ${figures}.`));
  if (failed) console.log('It also answered the request that it had failed at.');
  return 0;
}
