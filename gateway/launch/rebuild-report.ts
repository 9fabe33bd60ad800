import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { Registry } from '../../domains/kit/registry.js';
import type { Configuration } from '../../schemas/configuration.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { formatTime } from '../../schemas/time.js';
import { readEvents } from '../run/read-events.js';
import { SUMMARY_VERSION } from '../run/summary.js';
import { EventDigest } from '../web/event-digest.js';
import { REPORT_FILE, type ShownSummary } from '../web/report-data.js';
import { readConfigurationFile } from './configuration-file.js';
import { digestOf } from './digests.js';
import { writeFolderReport } from './folder-report.js';
import { eventsFileIn, refuseToReplace } from './results-folder.js';
import { type RecordedRun, readRunFolder } from './run-folder.js';

export function readSummary(folder: string): ShownSummary {
  const file = path.join(folder, 'summary.json');
  if (!existsSync(file)) return { status: 'UNFINISHED' };
  try {
    const summary = JSON.parse(readFileSync(file, 'utf8').trim());
    if (summary.version !== SUMMARY_VERSION) throw new Error(`this release reads format ${SUMMARY_VERSION} only.`);
    return summary;
  } catch (error) {
    throw new InputError([{ file, message: `it cannot be read as a run's summary: ${messageOf(error)}` }]);
  }
}

/** The run's configuration if it is still as it was. It adds the domains' types, and the links that carried nothing. */
function configurationOf(recorded: RecordedRun | undefined, registry: Registry): Configuration {
  const name = recorded?.begin.configuration;
  if (!recorded || !name) return { domains: [], links: [] };
  const file = recorded.locate(name);
  const isSame = digestOf(file) === recorded.begin.files[name];
  return isSame ? readConfigurationFile(file, registry).configuration : { domains: [], links: [], file };
}

async function digestEvents(file: string, summary: ShownSummary, notes: string[]): Promise<EventDigest> {
  const digest = new EventDigest();
  try {
    for await (const event of readEvents(file)) {
      digest.add(event);
      if (summary.status === 'UNFINISHED') summary.time = formatTime(event.time);
    }
  } catch (error) {
    // A run that was killed may have written half a row, or not even the header.
    if (summary.status !== 'UNFINISHED') throw error;
    notes.push('events.csv is cut short, so its last events are left out.');
  }
  return digest;
}

export interface RebuildOptions {
  registry: Registry;
  /** The file to write, if not the folder's own report. */
  out?: string;
  /** For a run whose configuration is in no file, as on a server. */
  configuration?: Configuration;
  onWarning(message: string): void;
}

/** Writes a run's report again, from its folder of results. Resolves to the file that it wrote. */
export async function rebuildReport(given: string, options: RebuildOptions): Promise<string> {
  const events = eventsFileIn(given);
  const folder = path.dirname(events);
  const { registry, out = path.join(folder, REPORT_FILE) } = options;
  refuseToReplace(out, events);
  const summary = readSummary(folder);
  const notes: string[] = [];
  const digest = await digestEvents(events, summary, notes);
  let recorded: RecordedRun | undefined;
  try {
    if (existsSync(path.join(folder, 'journal'))) recorded = readRunFolder(folder);
  } catch (error) {
    options.onWarning(`the report does without the journal: ${messageOf(error)}`);
  }
  try {
    const journal = recorded?.journal;
    const configuration = options.configuration ?? configurationOf(recorded, registry);
    writeFolderReport(folder, configuration, { summary, digest, journal, notes }, out);
  } catch (error) {
    throw new InputError(`${quote(out)} cannot be written (${messageOf(error)}). Choose another --out.`);
  } finally {
    recorded?.journal.close();
  }
  return out;
}
