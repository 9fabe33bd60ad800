// Finds out what an earlier run left in a results folder. It only reads.
import { closeSync, openSync, readdirSync, readFileSync, readSync, realpathSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';
import { InputError } from '../../schemas/problems.js';
import { EVENT_COLUMNS, folderNames } from '../run/results.js';
import { REPORT_FILE } from '../web/report-data.js';
import { filesUnder, RECORD_FILE, readJson, readRecord, statOf } from './folder-record.js';
import { PART } from './folder-report.js';
import { isUnformed } from './resumed-record.js';
import { changedFiles, isJournal, type RecordedRun, readRunFolder } from './run-folder.js';

/** The run that is about to write to the folder. */
export interface NextRun {
  /** The absolute path of its configuration. */
  configuration?: string;
  /** Its domains' folders. */
  folders: readonly string[];
  /** The absolute paths of the files that it is read from. */
  inputs: readonly string[];
  /** The folder is a server's or a batch's own, so no file in it is a user's. */
  isPrivate?: boolean;
}

export interface EarlierRun {
  folders: string[];
  /** What it wrote, by paths from the results folder. */
  files: string[];
  /** Files that only their dates tie to it. They may be moved, but never deleted. */
  likely: string[];
  /** One of those that was changed after the run had ended, if any. */
  edited?: string;
  isResumable: boolean;
  isAnotherModel: boolean;
  wasKilled: boolean;
}

/** Milliseconds that its domains may have taken to start and to stop, which a summary does not count. */
const START_AND_STOP = 60_000;

/** Milliseconds by which the dates of files that were written together may differ. */
const DATE_SLACK = 2000;

const summaryShape = z.object({
  version: z.number(),
  status: z.enum(['DONE', 'ERROR', 'ABORTED']),
  seconds: z.number(),
  domains: z.array(z.object({ uri: z.string() })),
});

function headOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(100);
    return bytes.toString('utf8', 0, readSync(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}

/** The files at the top of a results folder, and how each is told from a user's file of that name. */
const TOP_FILES: Record<string, (file: string) => boolean> = {
  [RECORD_FILE]: () => true,
  journal: isJournal,
  'events.csv': (file) => headOf(file) === '' || headOf(file).startsWith(`${EVENT_COLUMNS.join()}\n`),
  'summary.json': (file) => readJson(file, summaryShape) !== undefined,
  [REPORT_FILE]: (file) => readFileSync(file).includes('id="data">'),
  'events-sheet.csv': (file) => headOf(file).replaceAll(';', ',').startsWith(`\ufeffseconds,${EVENT_COLUMNS.join()}`),
};

export const topFilesIn = (folder: string): string[] =>
  Object.keys(TOP_FILES).filter((name) => statOf(folder, name)?.isFile());

/** Whether our own engines give this name to a file. CD++ names its files after its model. */
export function isEngineFile(file: string, models: readonly string[]): boolean {
  const { dir, base, name, ext } = path.posix.parse(file);
  if (dir.includes('/')) return false;
  if (/^(debug\.log|cells\.json|rounds\.jsonl)$/.test(base)) return true;
  const stems = models.filter((model) => /\.ma$/i.test(model)).map((model) => path.parse(model).name);
  return /^\.(out|log|drw)$/.test(ext) && stems.includes(name);
}

function realPathOf(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return path.resolve(file);
  }
}

export const pathFrom = (folder: string, file: string): string =>
  path.relative(realPathOf(folder), realPathOf(file)).replaceAll(path.sep, '/');

/** As with `--out .`: a folder with a domain's name may then hold the model's own source. */
export const holdsModel = (folder: string, { inputs }: NextRun): boolean =>
  inputs.some((file) => !pathFrom(folder, file).startsWith('../'));

function recordedIn(folder: string): RecordedRun | undefined {
  try {
    const recorded = readRunFolder(folder);
    recorded.journal.close();
    return recorded;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Tells by its dates whether a file was made while the folder's run was under way. */
function madeDuringRun(folder: string, seconds = Infinity): (file: string) => boolean {
  const dates = ['summary.json', 'journal', 'events.csv'].map((name) => statOf(folder, name)?.mtimeMs ?? 0);
  const end = Math.max(...dates);
  const start = Math.max(statOf(folder, 'events.csv')?.birthtimeMs || 0, end - seconds * 1000 - START_AND_STOP);
  return (file) => {
    const { mtimeMs = 0, birthtimeMs = 0 } = statOf(folder, file) ?? {};
    return mtimeMs >= start && (birthtimeMs || mtimeMs) <= end;
  };
}

/** A run writes its record last. The report and the export are made again from the others. */
function editedAfterRun(folder: string, files: readonly string[]): string | undefined {
  const end = statOf(folder, RECORD_FILE)?.mtimeMs ?? Infinity;
  const originals = files.filter((file) => file !== REPORT_FILE && file !== 'events-sheet.csv');
  return originals.find((file) => (statOf(folder, file)?.mtimeMs ?? 0) > end + DATE_SLACK);
}

function canResume(recorded: RecordedRun | undefined): boolean {
  const last = recorded?.journal.notes.at(-1);
  if (!recorded?.begin.configuration || isUnformed(recorded.journal)) return false;
  if (last?.kind !== 'end' || last.status === 'ABORTED') return true;
  // To mend a model that failed, and run it again, is no loss.
  return last.status === 'ERROR' && recorded.journal.domains.length > 0 && changedFiles(recorded).length === 0;
}

/** A folder of release 0.1.0, or of a run that was killed, lists no files. Its journal and summary name the domains. */
export function earlierRunIn(folder: string, next: NextRun): EarlierRun {
  const inputs = new Set(next.inputs.map((file) => pathFrom(folder, file)));
  const isRuns = (name: string): boolean => !inputs.has(name) && TOP_FILES[name](path.join(folder, name));
  const top = topFilesIn(folder).filter((name) => next.isPrivate || isRuns(name));
  const record = readRecord(folder);
  const summary = readJson(path.join(folder, 'summary.json'), summaryShape);
  const recorded = top.includes('journal') ? recordedIn(folder) : undefined;
  const uris = summary?.domains.map(({ uri }) => uri) ?? recorded?.journal.domains ?? [];
  const named = folderNames([...new Set([...uris.map((uri) => uri.replace(PART, '')), ...uris])]).values();
  const known = new Set(record?.folders ?? named);
  // A run that was killed early names no domains.
  const searched = known.size === 0 && top.includes('events.csv') ? new Set(next.folders) : known;
  const folders = readdirSync(folder).filter((name) => searched.has(name) && name !== CHECKPOINT_FOLDER);

  const listed = record?.files && new Set(record.files);
  // A server's results have further files at the top.
  const loose = readdirSync(folder).filter(
    (name) => listed?.has(name) && !Object.hasOwn(TOP_FILES, name) && statOf(folder, name)?.isFile(),
  );
  const present = [...loose, ...folders.flatMap((name) => filesUnder(folder, name))].filter(
    (file) => !inputs.has(file),
  );
  const models = [...Object.keys(recorded?.begin.files ?? {}), ...next.inputs];
  const isAmongSource = holdsModel(folder, next);
  const isRecent = madeDuringRun(folder, summary?.seconds);
  // Among a user's files, a name or a date alone proves too little.
  const isWritten = (file: string): boolean =>
    next.isPrivate || (listed?.has(file) ?? (!isAmongSource && isEngineFile(file, models)));
  const isLikely = (file: string): boolean =>
    !listed && isRecent(file) && (!isAmongSource || isEngineFile(file, models));

  const begun = recorded?.begin.configuration;
  const configuration = record?.configuration ?? (begun && pathFrom(folder, recorded.locate(begun)));
  const shared = next.folders.filter((name) => known.has(name)).length;
  const isSame =
    configuration && next.configuration
      ? configuration === pathFrom(folder, next.configuration) && (shared > 0 || known.size === 0)
      : known.size === 0 || shared === next.folders.length;
  const files = [...top, ...present.filter(isWritten)];
  return {
    folders,
    files: [...files, ...filesUnder(folder, CHECKPOINT_FOLDER)],
    edited: listed && editedAfterRun(folder, files),
    likely: present.filter((file) => !isWritten(file) && isLikely(file)),
    isResumable: canResume(recorded),
    isAnotherModel: !isSame,
    wasKilled: !summary || (record !== undefined && !listed),
  };
}
