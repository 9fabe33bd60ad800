// A domain's own files as part of its state. A log may run to gigabytes, so a large file is not copied: a hard link
// keeps it, and the state says how much of it there was. That part must not change afterwards, which a checksum shows.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { CannotSave } from '../../schemas/domain.js';
import { quote } from '../../schemas/problems.js';

const MIB = 1024 * 1024;
/** A file up to this size goes into the state itself, so the model may write it anew as often as it likes. */
const SMALL_FILE = 64 * 1024;
/** How much one state may carry, with and without a folder for the rest. */
const CARRIED = 4 * MIB;
const CARRIED_ALONE = 64 * MIB;

interface Prefix {
  length: number;
  checksum: number;
}

export type SavedFile = { name: string } & ({ content: Uint8Array } | Prefix);

const EMPTY: Prefix = { length: 0, checksum: 0 };

/** In a folder of results. The dot sets it apart from users' and domains' folders. */
export const CHECKPOINT_FOLDER = '.rise-checkpoints';

/** The place for the large files of a domain whose own folder lies in a folder of results. */
export const keptDirOf = (outDir: string | undefined): string | undefined =>
  outDir && path.join(path.dirname(outDir), CHECKPOINT_FOLDER, 'files', path.basename(outDir));

function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((file) => fs.lstatSync(file, { throwIfNoEntry: false, bigint: true }));
  return a !== undefined && b !== undefined && a.ino === b.ino && a.dev === b.dev;
}

/** Some file systems have no hard links. There, each save copies the whole file. */
function linkOrCopy(file: string, target: string): void {
  try {
    fs.linkSync(file, target);
  } catch {
    fs.copyFileSync(file, target, fs.constants.COPYFILE_FICLONE);
  }
}

/** Reads on from a prefix that is known, up to `end` or the end of the file. */
function extend({ length, checksum }: Prefix, file: string, end: number): Prefix {
  const descriptor = fs.openSync(file, 'r');
  const buffer = Buffer.allocUnsafe(MIB);
  try {
    for (let count = 1; count > 0 && length < end; length += count) {
      count = fs.readSync(descriptor, buffer, 0, Math.min(MIB, end - length), length);
      checksum = crc32(buffer.subarray(0, count), checksum);
    }
    return { length, checksum };
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The plain files below a folder. Symbolic links are not followed. */
function namesBelow(folder: string, prefix = ''): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.isDirectory()) return namesBelow(path.join(folder, entry.name), `${prefix}${entry.name}/`);
    return entry.isFile() ? [prefix + entry.name] : [];
  });
}

export class SavedFiles {
  /** What each large file had at the last save, so that only the rest is read. */
  private readonly prefixes = new Map<string, Prefix>();

  constructor(
    private readonly outDir: string,
    private readonly keptDir?: string,
  ) {}

  /** Comes before an engine starts, which would otherwise empty the kept files along with its own. */
  detach(): void {
    this.prefixes.clear();
    if (!this.keptDir || !fs.existsSync(this.keptDir)) return;
    // The log of what it prints may be open, and is never emptied.
    for (const name of namesBelow(this.outDir).filter((name) => name !== 'debug.log')) {
      if (isSameFile(this.placeOf(name), this.keptPlaceOf(name))) fs.rmSync(this.placeOf(name));
    }
  }

  save(): SavedFile[] {
    let room = this.keptDir ? CARRIED : CARRIED_ALONE;
    return namesBelow(this.outDir).map((name) => {
      const file = this.placeOf(name);
      const { size } = fs.statSync(file);
      if (this.keptDir && size > Math.min(room, SMALL_FILE)) return { name, ...this.keep(name, size) };
      if (size > room) throw new CannotSave(`its files have over ${CARRIED_ALONE / MIB} MiB.`);
      room -= size;
      return { name, content: fs.readFileSync(file) };
    });
  }

  /** Changes nothing unless all are whole. It writes in place, since the engine may have a file open. */
  restore(files: readonly SavedFile[]): void {
    for (const file of files) this.check(file);
    for (const file of files) {
      const place = this.placeOf(file.name);
      fs.mkdirSync(path.dirname(place), { recursive: true });
      if ('content' in file) {
        fs.writeFileSync(place, file.content);
        continue;
      }
      const kept = this.keptPlaceOf(file.name);
      if (!isSameFile(kept, place)) fs.copyFileSync(kept, place, fs.constants.COPYFILE_FICLONE);
      fs.truncateSync(place, file.length);
    }
  }

  private keep(name: string, size: number): Prefix {
    const [file, kept] = [this.placeOf(name), this.keptPlaceOf(name)];
    if (!isSameFile(file, kept)) {
      this.prefixes.delete(name);
      fs.mkdirSync(path.dirname(kept), { recursive: true });
      fs.rmSync(`${kept}.part`, { force: true });
      linkOrCopy(file, `${kept}.part`);
      fs.renameSync(`${kept}.part`, kept);
    }
    const known = this.prefixes.get(name) ?? EMPTY;
    const prefix = extend(known.length <= size ? known : EMPTY, file, size);
    this.prefixes.set(name, prefix);
    return prefix;
  }

  private check(file: SavedFile): void {
    const { name } = file;
    if (!this.placeOf(name).startsWith(path.resolve(this.outDir) + path.sep)) {
      throw new Error(`the state names the file ${quote(name)}, which is outside the domain's folder.`);
    }
    if ('content' in file) return;
    const kept = this.keptDir && this.keptPlaceOf(name);
    if (!kept || !fs.existsSync(kept)) throw new Error(`its file ${quote(name)} is no longer kept.`);
    const { length, checksum } = extend(EMPTY, kept, file.length);
    if (length !== file.length || checksum !== file.checksum) {
      throw new Error(`its file ${quote(name)} no longer begins as it did when the state was saved.`);
    }
  }

  private placeOf(name: string): string {
    return path.resolve(this.outDir, name);
  }

  private keptPlaceOf(name: string): string {
    return path.join(this.keptDir ?? '', createHash('sha256').update(name).digest('hex').slice(0, 32));
  }
}
