import { createHash } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { diskUseOf } from '../../../gateway/files/disk-use.js';
import { remove } from '../../../gateway/files/folders.js';
import { safePath } from '../../../gateway/files/safe-path.js';
import type { Limits } from '../../../gateway/server/limits.js';
import type { DiskShares } from '../../../gateway/server/shares/disk.js';
import { makeFolder, readRecord, sync, Turns, writeRecord } from '../../../gateway/server/store/durable.js';
import { keyOf } from '../../../gateway/server/store/names.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import { badInput } from '../../kit/soap/fault.js';
import type { RequestOf } from '../soap/contract.js';

const MOST_PACKAGES = 1000;
const LONGEST_NAME = 1000;

export interface Package {
  name: string;
  /** Of the files' names and contents, so that servers can tell whether they hold the same code. */
  digest: string;
  /** Each content is in base64. */
  files: { name: string; content: string }[];
}

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

/** Each account's uploaded models. A package is one file, so an upload replaces it whole or not at all. */
export class Packages {
  private readonly turns = new Turns();

  constructor(
    private readonly folder: string,
    private readonly limits: Limits,
    private readonly disk: DiskShares,
  ) {
    disk.extras.push(async (account) => (await diskUseOf(this.folderOf(account))).bytes);
  }

  async put(account: string, { package: name, file: given }: RequestOf<'MainService', 'upload'>): Promise<string> {
    if (!name || name.length > LONGEST_NAME)
      throw badInput(`a package needs a name of up to ${LONGEST_NAME} characters.`);
    if (given.length > this.limits.files) throw badInput(`a package may have at most ${this.limits.files} files.`);
    const files = given
      .map((file) => ({ name: this.checked(file.name), content: Buffer.from(file.content).toString('base64') }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    refuseClashes(files.map((file) => file.name));
    const digest = sha256(JSON.stringify(files));
    const file = this.fileOf(account, name);
    await this.turns.take(async () => {
      await makeFolder(path.dirname(file));
      if (files.length === 0) return remove(file).then(() => sync(path.dirname(file)));
      const others = (await readdir(path.dirname(file))).filter((other) => other !== path.basename(file));
      if (others.length >= MOST_PACKAGES)
        throw badInput(`this account has ${MOST_PACKAGES} packages. Remove one by uploading it with no files.`);
      const record: Package = { name, digest, files };
      const { size } = await stat(file).catch(() => ({ size: 0 }));
      await this.disk.admit(account, JSON.stringify(record).length - size, () => writeRecord(file, record));
    });
    return digest;
  }

  async get(account: string, name: string): Promise<Package> {
    const found = await readRecord<Package>(this.fileOf(account, name));
    if (!found) throw badInput(`there is no package ${quote(name)}. Upload it first.`);
    return found;
  }

  forget(account: string): Promise<void> {
    return this.turns.take(() => remove(this.folderOf(account)));
  }

  private checked(name: string): string {
    try {
      return safePath(name, this.limits.nesting, 'package');
    } catch (error) {
      throw badInput(messageOf(error));
    }
  }

  private folderOf(account: string): string {
    return path.join(this.folder, sha256(keyOf(account)));
  }

  private fileOf(account: string, name: string): string {
    return path.join(this.folderOf(account), `${sha256(name)}.json`);
  }
}

function refuseClashes(names: readonly string[]): void {
  const files = new Set<string>();
  for (const name of names) {
    // In order of name, a file comes before whatever would lie in a folder of its name.
    const places = name.split('/').map((_, depth, parts) => parts.slice(0, depth + 1).join('/'));
    const taken = places.find((place) => files.has(place));
    if (taken) throw badInput(`the name ${quote(taken)} is used twice in the package.`);
    files.add(name);
  }
}
