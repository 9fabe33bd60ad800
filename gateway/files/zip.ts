// Reads and writes zips as streams, so that neither size holds up the server or fills its memory.
import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import yazl from 'yazl';
import { Refusal } from '../../schemas/domain.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { type Limits, MIB } from '../server/limits.js';
import type { FoundFile } from '../server/store/durable.js';
import { safePath } from '../server/store/names.js';

export interface NewFile {
  name: string;
  isExecutable?: boolean;
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

type ZipLimits = Pick<Limits, 'files' | 'nesting' | 'unpackedMiB'>;

const LITTER = /(^|\/)(__MACOSX\/|\.DS_Store$)/;
/** The same files make the same zip, whenever they were written. */
const FIXED = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: 1 };

const damaged = (error: unknown): Refusal =>
  error instanceof Refusal ? error : new Refusal(`the zip cannot be read: ${messageOf(error)}`);

/** macOS writes UTF-8 and does not say so. */
function nameOf({ generalPurposeBitFlag: flags, fileNameRaw: raw, extraFields }: yauzl.Entry): string {
  return yauzl.getFileNameLowLevel(isUtf8(raw) ? flags | 0x800 : flags, raw, extraFields, false);
}

async function* contentOf(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncGenerator<Uint8Array> {
  try {
    let checksum = 0;
    // The library stops an entry that is longer than it declared.
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`${quote(nameOf(entry))} is damaged.`);
  } catch (error) {
    throw damaged(error);
  }
}

async function filesOf(zip: yauzl.ZipFile, limits: ZipLimits): Promise<NewFile[]> {
  const tooMany = new Refusal(`the zip has more than ${limits.files} files.`, 413);
  // Folders and litter have entries too.
  if (zip.entryCount > 4 * limits.files) throw tooMany;
  const files: NewFile[] = [];
  let bytes = 0;
  for await (const entry of zip.eachEntry()) {
    const written = nameOf(entry);
    if (written.endsWith('/') || LITTER.test(written)) continue;
    const name = safePath(written, limits.nesting);
    const mode = entry.externalFileAttributes >>> 16;
    if ((mode & 0o170000) === 0o120000) throw new Refusal(`${quote(name)} is a symbolic link. Zip the file itself.`);
    if (entry.isEncrypted()) throw new Refusal(`${quote(name)} is encrypted. Zip it without a password.`);
    files.push({ name, isExecutable: (mode & 0o100) !== 0, read: () => contentOf(zip, entry) });
    bytes += entry.uncompressedSize;
    if (files.length > limits.files) throw tooMany;
    if (bytes > limits.unpackedMiB * MIB) throw new Refusal(`the zip unpacks to over ${limits.unpackedMiB} MiB.`, 413);
  }
  return files;
}

/** Checks every entry against the limits before `use` sees any. */
export async function withZip(
  source: string | Buffer,
  limits: ZipLimits,
  use: (files: NewFile[]) => Promise<void>,
): Promise<void> {
  const options = { autoClose: false, decodeStrings: false };
  const refuse = (error: unknown): never => {
    throw damaged(error);
  };
  const opening =
    typeof source === 'string' ? yauzl.openPromise(source, options) : yauzl.fromBufferPromise(source, options);
  const zip = await opening.catch(refuse);
  try {
    await use(await filesOf(zip, limits).catch(refuse));
  } finally {
    zip.close();
  }
}

/** Writes the files of a zip into `folder`, without the top folder that they lie in. */
export function unzipTo(zip: Buffer, folder: string, limits: ZipLimits): Promise<void> {
  return withZip(zip, limits, async (files) => {
    for (const { name, read } of files) {
      const file = path.join(folder, name.slice(name.indexOf('/') + 1));
      await mkdir(path.dirname(file), { recursive: true });
      await writeFile(file, read());
    }
  });
}

/** A file's first `size` bytes: one that is still being written is read as far as it had come. */
export const readFound = ({ file, size }: FoundFile): Readable =>
  size === 0 ? Readable.from([]) : createReadStream(file, { end: size - 1 });

export function zipOf(files: readonly FoundFile[]): Readable {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as Readable;
  let current: Readable | undefined;
  zip.on('error', (error) => output.destroy(error));
  output.on('close', () => current?.destroy());
  for (const found of files) {
    const options = { ...FIXED, mode: found.isExecutable ? 0o100755 : 0o100644 };
    zip.addReadStreamLazy(found.name, options, (give) => {
      if (output.destroyed) return;
      current = readFound(found).on('error', (error) => output.destroy(error));
      give(null, current);
    });
  }
  zip.end();
  return output;
}
