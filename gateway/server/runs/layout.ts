// Which of a run's files are results, and what they are called there.
import { CHECKPOINT_FOLDER } from '../../../domains/kit/saved-files.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { type FoundFile, filesBelow, remove } from '../../files/folders.js';
import { HELD_FOLDER } from '../../launch/folder-record.js';
import { folderNames } from '../../run/results.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { ClassicLayout } from '../store/framework-record.js';

/** How the simulation ended, with its error and warnings. */
export const OUTCOME = 'outcome.log';
/** A part's warnings as a JSON list, for a main server that asks for them. */
export const WARNINGS = 'outcome.warnings.json';

/** The configurations that were posted to a run. It lies beside the results. */
export const POSTED = 'posted.json';

const isDebug = ({ name }: FoundFile): boolean => name === OUTCOME || /(^|\/)debug\.log$/.test(name);
const isPrivate = ({ name }: FoundFile): boolean => /^(journal(\.lock)?|summary\.json\.part)$/.test(name);

/** RISE clients know a lone CD++ model's files by fixed names. `folder` is empty for a follower. */
export function layoutFor(
  models: readonly DomainSpec[],
  service: string,
  isFollower: boolean,
): ClassicLayout | undefined {
  const [model] = models;
  if (models.length !== 1 || !/^(dcdpp|lopez)$/i.test(model.type)) return undefined;
  const first = service === 'DCDpp' && Array.isArray(model.partitions) ? model.partitions[0] : undefined;
  const server = first?.ip && first.port ? `${first.ip}_${first.port}`.replace(/[^\w-]/g, '_') : undefined;
  const folder = isFollower ? '' : `${folderNames([model.uri]).get(model.uri)}/`;
  return { folder, out: server ? `simOut_${server}.out` : 'SimOut.out' };
}

function classicName(name: string, { folder, out }: ClassicLayout): string {
  if (!name.startsWith(folder)) return name;
  const own = name.slice(folder.length);
  if (own.includes('/')) return own;
  return own.endsWith('.out') ? out : own.endsWith('.drw') ? 'SimDrawLog.log' : own;
}

/** A saved state can run code when it is loaded, so none leaves the server as if it were a result. */
const HIDDEN = [HELD_FOLDER, CHECKPOINT_FOLDER];

/** The files of the latest run, as far as it has come. A part's go to the main server whole and as they are. */
export async function runFiles(
  framework: FrameworkFolder,
  kind: 'results' | 'debug',
  withWarnings = false,
): Promise<FoundFile[]> {
  const { run, part } = framework.record;
  if (!run) return [];
  const found = await filesBelow(framework.runFolder(run.id, 'out'), '', (name) => !HIDDEN.includes(name));
  const files = found.filter((file) => !isPrivate(file));
  if (kind === 'debug') return files.filter(isDebug);
  if (part) return files.filter(({ name }) => withWarnings || name !== WARNINGS);
  const { layout } = run;
  return files
    .filter((file) => !isDebug(file))
    .map((file) => (layout ? { ...file, name: classicName(file.name, layout) } : file));
}

/** Removes the files that the record says are deleted. */
export async function removeDeleted(framework: FrameworkFolder): Promise<void> {
  const { run } = framework.record;
  if (!run?.deleted) return;
  for (const kind of run.deleted) {
    for (const { file } of await runFiles(framework, kind, true)) await remove(file);
    if (kind !== 'results') continue;
    for (const name of ['journal', ...HIDDEN]) await remove(framework.runFolder(run.id, 'out', name));
  }
}
