import { randomUUID } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { remove } from '../../files/folders.js';
import type { Limits } from '../limits.js';
import { makeFolder, readRecord, sync, Turns } from './durable.js';
import { FrameworkFolder, RECORD } from './framework-folder.js';
import type { FrameworkRecord, Place } from './framework-record.js';
import { checkName, keyOf } from './names.js';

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

  static async open(data: string, limits: Limits): Promise<Frameworks> {
    const frameworks = new Frameworks(path.join(data, 'frameworks'), limits);
    await makeFolder(frameworks.folder);
    for (const id of (await readdir(frameworks.folder)).filter((name) => /^[\da-f-]{36}$/.test(name))) {
      const folder = path.join(frameworks.folder, id);
      const record = await readRecord<FrameworkRecord>(path.join(folder, RECORD));
      // Without a record, its creation or its deletion was cut off.
      if (record) await frameworks.add(new FrameworkFolder(folder, record)).sweep();
      else await remove(folder);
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

  /** The framework at this place, made if there is none. */
  obtain(place: Place, initial: Pick<FrameworkRecord, 'part' | 'token' | 'session'> = {}): Promise<FrameworkFolder> {
    return this.creations.take(async () => {
      const found = this.find(place);
      if (found) return found;
      checkName('a framework', place.name);
      if ((this.byWorkspace.get(keyOf(place.workspace))?.size ?? 0) >= this.limits.frameworks) {
        throw new Refusal(`a workspace may have at most ${this.limits.frameworks} frameworks. Delete some.`, 413);
      }
      const framework = new FrameworkFolder(path.join(this.folder, randomUUID()), { ...place, ...initial, files: [] });
      await makeFolder(path.join(framework.folder, 'content'));
      await framework.update(() => {});
      return this.add(framework);
    });
  }

  /** To be called within `exclusively`. */
  async delete(framework: FrameworkFolder): Promise<void> {
    await remove(path.join(framework.folder, RECORD));
    await sync(framework.folder);
    framework.isDeleted = true;
    this.byWorkspace.get(keyOf(framework.record.workspace))?.delete(keyWithin(framework.record));
    await remove(framework.folder);
  }

  private add(framework: FrameworkFolder): FrameworkFolder {
    const key = keyOf(framework.record.workspace);
    const frameworks = this.byWorkspace.get(key) ?? new Map();
    this.byWorkspace.set(key, frameworks.set(keyWithin(framework.record), framework));
    return framework;
  }
}
