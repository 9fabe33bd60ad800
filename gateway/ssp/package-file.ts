// The files of a system: those in its archive, in archives within that, or around a bare .ssd.
// Archives are read in memory, so no name in one ever becomes a path on disk.
import { readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ARCHIVE_LIMITS } from '../../schemas/archive-limits.js';
import { Refusal } from '../../schemas/domain.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { decodeXml, readXml, type XmlElement } from '../../schemas/xml.js';
import { type NewFile, withZip } from '../files/zip.js';
import { mistake, type Place } from './places.js';

const MIB = 1024 * 1024;

/** The bytes that may still be read. Archives within archives share it, or each level would multiply the limit. */
class Allowance {
  private left = ARCHIVE_LIMITS.unpackedMiB * MIB;

  spend(bytes: number, file: string): void {
    this.left -= bytes;
    if (this.left < 0) throw mistake({ file }, `the system unpacks to over ${ARCHIVE_LIMITS.unpackedMiB} MiB.`);
  }
}

export abstract class Package {
  private readonly opened = new Map<string, PackageFile>();

  constructor(
    readonly label: string,
    readonly allowance: Allowance,
  ) {}

  /** The names of its files, if it has a list. */
  abstract readonly names: readonly string[];
  protected abstract read(name: string, place: Place): Promise<Buffer | undefined>;

  /** `place` is where the file is asked for. */
  async open(name: string, place: Place): Promise<PackageFile> {
    const known = this.opened.get(name);
    if (known) return known;
    const bytes = await this.read(name, place);
    if (!bytes) {
      const advice = this.names.length > 0 ? ` ${suggest(name, this.names)}` : '';
      throw mistake(place, `there is no file ${quote(name)} in ${quote(this.label)}.${advice}`);
    }
    const file = new PackageFile(this, name, bytes);
    this.opened.set(name, file);
    return file;
  }
}

class Archive extends Package {
  readonly names: string[];

  constructor(
    label: string,
    allowance: Allowance,
    private readonly entries: readonly NewFile[],
  ) {
    super(label, allowance);
    this.names = entries.map(({ name }) => name);
  }

  protected async read(name: string, place: Place): Promise<Buffer | undefined> {
    if (name.split('/')[0] === '..')
      throw mistake(place, `the source ${quote(name)} leads outside ${quote(this.label)}. Put the file into it.`);
    const entry = this.entries.findLast((entry) => entry.name === name);
    return entry && buffer(this.counted(entry)).catch(refusalIn(this.label));
  }

  private async *counted(entry: NewFile): AsyncGenerator<Uint8Array> {
    for await (const chunk of entry.read()) {
      this.allowance.spend(chunk.length, this.label);
      yield chunk;
    }
  }
}

/** Like a configuration, a bare description may name files outside its folder. */
class Folder extends Package {
  readonly names = [];

  protected read(name: string): Promise<Buffer | undefined> {
    return readPlainFile(path.join(this.label, name), this.allowance);
  }
}

const refusalIn =
  (file: string) =>
  (error: unknown): never => {
    throw error instanceof Refusal ? mistake({ file }, error.message) : error;
  };

async function readPlainFile(file: string, allowance: Allowance): Promise<Buffer | undefined> {
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  allowance.spend(stats.size, file);
  return readFile(file).catch((error) => {
    throw mistake({ file }, messageOf(error));
  });
}

async function archiveOf(label: string, bytes: Buffer, allowance: Allowance): Promise<Package> {
  let entries: NewFile[] = [];
  await withZip(bytes, ARCHIVE_LIMITS, async (files) => {
    entries = files;
  }).catch(refusalIn(label));
  return new Archive(label, allowance, entries);
}

export class PackageFile {
  /** Its name in messages. */
  readonly label: string;
  private root?: XmlElement;
  private content?: Promise<Package>;

  constructor(
    private readonly holder: Package,
    readonly name: string,
    readonly bytes: Buffer,
  ) {
    this.label = path.join(holder.label, name);
  }

  at(element: { '#line': number }): Place {
    return { file: this.label, line: element['#line'] };
  }

  /** Its root element, which must have this name. */
  xml(rootName: string): XmlElement {
    try {
      this.root ??= readXml(decodeXml(this.bytes).text);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problems.map((problem) => ({ ...problem, file: this.label })));
    }
    const { name, line } = this.root;
    if (name === rootName) return this.root;
    throw mistake({ file: this.label, line }, `the root element is <${name}>, where <${rootName}> is needed.`);
  }

  asArchive(): Promise<Package> {
    this.content ??= archiveOf(this.label, this.bytes, this.holder.allowance);
    return this.content;
  }

  /** The file that a `source` in this one names. */
  async follow(source: string, place: Place): Promise<PackageFile> {
    const name = resolveSource(source, path.posix.dirname(this.name), place);
    return name === undefined ? this : this.holder.open(name, place);
  }
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // Some tools write a name as it is, with its percent signs.
    return text;
  }
}

export function fragmentOf(source: string): string | undefined {
  const fragment = /#(.+)/s.exec(source)?.[1];
  return fragment && decoded(fragment);
}

/** A relative URI as a name in its package. Nothing if it has only a fragment. */
export function resolveSource(source: string, folder: string, place: Place): string | undefined {
  const written = decoded(source.split('#')[0]).replaceAll('\\', '/');
  if (written === '') return undefined;
  if (/^(\/|[a-z][a-z\d+.-]*:)/i.test(written))
    throw mistake(place, `the source ${quote(source)} is not supported. Give a path from this file's folder.`);
  return path.posix.join(folder, written);
}

export const MAIN_DESCRIPTION = 'SystemStructure.ssd';

/** The description in an `.ssp` or in its unpacked folder, a variant as in `plant.ssp#B.ssd`, or a bare one. */
export async function openDescription(name: string): Promise<PackageFile> {
  const stats = await stat(name).catch(() => undefined);
  const whole = stats?.isDirectory() ? path.join(name, MAIN_DESCRIPTION) : name;
  const [, file = whole, variant = MAIN_DESCRIPTION] = (!stats && /^(.+\.ssp)#(.+)$/i.exec(name)) || [];
  const allowance = new Allowance();
  const bytes = await readPlainFile(file, allowance);
  if (!bytes) throw mistake({ file }, 'there is no such file.');
  if (/\.ssd$/i.test(file))
    return new PackageFile(new Folder(path.dirname(file), allowance), path.basename(file), bytes);
  // The limit is on what it unpacks to, so its own size does not count as well.
  const archive = await archiveOf(file, bytes, new Allowance());
  const misplaced = archive.names.find((name) => name.endsWith(`/${MAIN_DESCRIPTION}`));
  if (misplaced && !archive.names.includes(MAIN_DESCRIPTION))
    throw mistake({ file }, `${quote(misplaced)} must lie at the top. Zip the folder's content, and not the folder.`);
  return archive.open(variant, { file });
}
