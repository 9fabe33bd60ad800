import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { copyFile, rename } from 'node:fs/promises';
import path from 'node:path';
import { quote } from '../../../schemas/problems.js';
import { NoJournal } from '../../journal/frames.js';
import { journalIn, readNotes } from '../../launch/run-folder.js';
import { OUTCOME, POSTED } from '../runs/layout.js';
import { makeFolder, sync } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { FrameworkRecord } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import { type Finding, leftAlone, setAside } from './finding.js';

/** Whether a file has the content that its name is the digest of. */
async function isWhole(file: string): Promise<boolean> {
  const hash = createHash('sha256');
  try {
    for await (const chunk of createReadStream(file)) hash.update(chunk);
  } catch (error) {
    if (['ENOENT', 'EIO'].includes((error as NodeJS.ErrnoException).code ?? '')) return false;
    throw error;
  }
  return hash.digest('hex') === path.basename(file);
}

/** What users call each piece of content, by its digest. */
function contentOf({ configuration, coupling, run, files }: FrameworkRecord): Map<string, string> {
  const names = new Map(files.map(({ digest, name }) => [digest, `the file ${quote(name)}`]));
  for (const links of [coupling, run?.coupling]) if (links) names.set(links.digest, "a time manager's links");
  if (configuration) names.set(configuration.digest, 'the configuration');
  return names;
}

function forget(record: FrameworkRecord, digest: string): void {
  record.files = record.files.filter((file) => file.digest !== digest);
  if (record.configuration?.digest === digest) record.configuration = undefined;
  if (record.coupling?.digest === digest) record.coupling = undefined;
  if (record.run?.coupling?.digest === digest) record.run.coupling = undefined;
  if (record.run?.status === 'INIT') {
    Object.assign(record.run, { status: 'ERROR', error: "one of its files was lost from the server's disk." });
  }
}

async function twinOf(digest: string, all: readonly FrameworkFolder[]): Promise<string | undefined> {
  for (const other of all) {
    const file = other.contentFile(digest);
    if (existsSync(file) && (await isWhole(file))) return file;
  }
  return undefined;
}

async function restore(twin: string, file: string): Promise<void> {
  await makeFolder(path.dirname(file));
  await copyFile(twin, `${file}.part`);
  await sync(`${file}.part`);
  await rename(`${file}.part`, file);
  await sync(path.dirname(file));
}

export async function* checkContent(
  data: string,
  framework: FrameworkFolder,
  all: readonly FrameworkFolder[],
): AsyncGenerator<Finding> {
  for (const [digest, name] of contentOf(framework.record)) {
    const file = framework.contentFile(digest);
    if (await isWhole(file)) continue;
    const fault = `${name} of ${quote(frameworkPath(framework.record))} is damaged or missing.`;
    const twin = await twinOf(digest, all);
    const remedy = twin
      ? 'It is copied from a framework that has the same content.'
      : 'It is taken out of the framework, and its owner must upload it again.';
    async function repair(): Promise<void> {
      if (existsSync(file)) await setAside(data, file);
      await (twin ? restore(twin, file) : framework.update((record) => forget(record, digest)));
    }
    yield { file, fault, remedy, repair };
  }
}

/** One that is out of reach, or of a later format, is not damaged. */
function* checkJournal(data: string, out: string, whose: string): Generator<Finding> {
  const file = journalIn(out);
  if (!existsSync(file)) return;
  // Both go, since the changes that were posted to the run are in the journal.
  const written = [path.join(out, '..', POSTED), out].filter((name) => existsSync(name));
  async function repair(): Promise<void> {
    for (const name of written) await setAside(data, name);
  }
  try {
    readNotes(out);
  } catch (error) {
    const remedy = 'The run starts from its beginning, without the changes that were posted to it.';
    if (error instanceof NoJournal) yield { file, fault: `the journal ${whose} is damaged.`, remedy, repair };
    else yield leftAlone(file, error);
  }
}

export function* checkRun(data: string, framework: FrameworkFolder): Generator<Finding> {
  const { run } = framework.record;
  if (run?.role !== 'main') return;
  const out = framework.runFolder(run.id, 'out');
  const whose = `of ${quote(frameworkPath(framework.record))}`;
  if (run.status === 'INIT') yield* checkJournal(data, out, whose);
  const promised = [
    ...(run.deleted?.includes('results') ? [] : ['events.csv', 'summary.json']),
    ...(run.deleted?.includes('debug') ? [] : [OUTCOME]),
  ];
  const missing = run.status === 'DONE' && promised.find((name) => !existsSync(path.join(out, name)));
  if (!missing) return;
  const error = "some of its results were lost from the server's disk. Run it again.";
  yield {
    file: path.join(out, missing),
    fault: `it is missing from the results ${whose}.`,
    remedy: 'The run is marked as ERROR, and keeps its other files.',
    repair: () => framework.update((record) => Object.assign(record, { run: { ...run, status: 'ERROR', error } })),
  };
}
