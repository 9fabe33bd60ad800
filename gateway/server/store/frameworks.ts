import { randomUUID } from 'node:crypto';
import { rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { InputError, messageOf, type Problem, quote } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import type { Limits } from '../limits.js';
import { makeFolder, sync, Turns } from './durable.js';
import { FrameworkFolder, RECORD, UNFINISHED } from './framework-folder.js';
import { erase, frameworkFoldersIn, isLeftOver, NO_RECORD } from './framework-folders.js';
import type { FrameworkRecord, Place } from './framework-record.js';
import { checkName, keyOf } from './names.js';
import { isFramework } from './soundness.js';
import { loadRecord, type Report } from './stored.js';

export const WORKSPACES = '/cdpp/sim/workspaces';

export const pathOf = (...names: string[]): string => [WORKSPACES, ...names.map(encodeURIComponent)].join('/');
export const frameworkPath = ({ workspace, service, name }: Place): string => pathOf(workspace, service, name);

const keyWithin = ({ service, name }: Place): string => keyOf(`${service}/${name}`);

/** Every framework of a server. */
export class Frameworks {
  private readonly byWorkspace = new Map<string, Map<string, FrameworkFolder>>();
  private readonly creations = new Turns();

  private constructor(
    private readonly folder: string,
    private readonly limits: Limits,
  ) {}

  /** A framework that cannot be read is reported and left as it is, and the others are served. */
  static async open(data: string, limits: Limits, report?: Report): Promise<Frameworks> {
    const frameworks = new Frameworks(path.join(data, 'frameworks'), limits);
    await makeFolder(frameworks.folder);
    for (const folder of await frameworkFoldersIn(data)) {
      await frameworks.load(folder, report).catch((error) => {
        const [problem]: readonly Problem[] =
          error instanceof InputError ? error.problems : [{ file: folder, message: messageOf(error) }];
        report?.({ ...problem, message: `${problem.message} Until then its framework is left out.` });
      });
    }
    return frameworks;
  }

  get all(): FrameworkFolder[] {
    return [...this.byWorkspace.values()].flatMap((frameworks) => [...frameworks.values()]);
  }

  within(workspace: string, service?: string): FrameworkFolder[] {
    return [...(this.byWorkspace.get(keyOf(workspace))?.values() ?? [])]
      .filter(({ record }) => service === undefined || record.service === service)
      .sort((a, b) => (a.record.name < b.record.name ? -1 : 1));
  }

  find(place: Place): FrameworkFolder | undefined {
    return this.byWorkspace.get(keyOf(place.workspace))?.get(keyWithin(place));
  }

  /** The framework at this place, made if there is none. A new one is made whole, with what `fill` stores in it. */
  obtain(
    place: Place,
    initial: Pick<FrameworkRecord, 'part' | 'token' | 'session'> = {},
    fill = (framework: FrameworkFolder): Promise<void> => framework.update(() => {}),
  ): Promise<FrameworkFolder> {
    return this.creations.take(async () => {
      const found = this.find(place);
      if (found) return found;
      checkName('a framework', place.name);
      if ((this.byWorkspace.get(keyOf(place.workspace))?.size ?? 0) >= this.limits.frameworks) {
        throw new Refusal(`a workspace may have at most ${this.limits.frameworks} frameworks. Delete some.`, 413);
      }
      const framework = new FrameworkFolder(path.join(this.folder, randomUUID()), { ...place, ...initial, files: [] });
      const mark = path.join(framework.folder, UNFINISHED);
      try {
        await makeFolder(path.join(framework.folder, 'content'));
        await writeFile(mark, '');
        await fill(framework);
        await remove(mark);
      } catch (error) {
        await erase(framework.folder).catch(() => {});
        throw error;
      }
      return this.add(framework);
    });
  }

  /** To be called within `exclusively`. It needs no room on the disk. */
  async delete(framework: FrameworkFolder): Promise<void> {
    const [record, mark] = [RECORD, UNFINISHED].map((name) => path.join(framework.folder, name));
    await rename(record, mark).catch((error) => {
      if (error.code !== 'ENOENT') throw error;
    });
    framework.isDeleted = true;
    this.byWorkspace.get(keyOf(framework.record.workspace))?.delete(keyWithin(framework.record));
    await sync(framework.folder);
    await erase(framework.folder);
  }

  private async load(folder: string, report?: Report): Promise<void> {
    if (await isLeftOver(folder)) return erase(folder);
    const file = path.join(folder, RECORD);
    const record = await loadRecord<FrameworkRecord>(file, isFramework, report);
    if (!record) throw new InputError([{ file, message: NO_RECORD }]);
    if (this.find(record)) {
      const message = `another folder holds ${quote(frameworkPath(record))} too. Run "rise check-data".`;
      throw new InputError([{ file, message }]);
    }
    await this.add(new FrameworkFolder(folder, record)).sweep();
    await remove(path.join(folder, UNFINISHED)).catch(() => {});
  }

  private add(framework: FrameworkFolder): FrameworkFolder {
    const key = keyOf(framework.record.workspace);
    const frameworks = this.byWorkspace.get(key) ?? new Map();
    this.byWorkspace.set(key, frameworks.set(keyWithin(framework.record), framework));
    return framework;
  }
}
