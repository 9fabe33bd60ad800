// Reads and writes zips as streams, so that neither size holds up the server or fills its memory.
import { type FileHandle, mkdir, open, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { PassThrough, type Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import {
  configure,
  type FileEntry,
  Reader,
  Uint8ArrayReader,
  ZipReader,
  ZipWriter,
} from '@zip.js/zip.js/lib/zip-core-custom.js';
import { Refusal } from '../../schemas/domain.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { type FoundFile, readFound } from './folders.js';
import { safePath } from './safe-path.js';
import { Deflater, Inflater, webStreamOf } from './zip-codec.js';

export interface NewFile {
  name: string;
  isExecutable?: boolean;
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

interface ZipLimits {
  files: number;
  nesting: number;
  unpackedMiB: number;
}

const MIB = 1024 * 1024;
const ENTRIES_PER_TURN = 200;
/** Folders and litter have entries too. */
const ENTRIES_PER_FILE = 4;
/** What a generous entry takes of a zip's directory, in bytes. */
const ENTRY_SIZE = 1024;
const LITTER = /(^|\/)(__MACOSX\/|\.DS_Store$)/;
/** The same files make the same zip, whenever they were written. */
const FIXED = { lastModDate: new Date(2000, 0, 1), extendedTimestamp: false };

configure({
  useWebWorkers: false,
  // Or a few slow downloads would make every other zip wait.
  maxWorkers: Number.MAX_SAFE_INTEGER,
  CompressionStream: Deflater,
  DecompressionStream: Inflater,
});

const tooMany = ({ files }: ZipLimits): Refusal => new Refusal(`the zip has more than ${files} files.`, 413);

const damaged = (error: unknown): Refusal =>
  error instanceof Refusal ? error : new Refusal(`the zip cannot be read: ${messageOf(error)}`);

class FileReader extends Reader<FileHandle> {
  constructor(
    private readonly handle: FileHandle,
    private readonly limits: ZipLimits,
  ) {
    super(handle);
  }

  override async init(): Promise<void> {
    this.size = (await this.handle.stat()).size;
  }

  override async readUint8Array(offset: number, wanted: number): Promise<Uint8Array> {
    const length = Math.max(0, Math.min(wanted, this.size - offset));
    // The library reads the zip's directory in one piece, and nothing else that is this long.
    if (length > MIB + this.limits.files * ENTRIES_PER_FILE * ENTRY_SIZE) throw tooMany(this.limits);
    const { buffer, bytesRead } = await this.handle.read(new Uint8Array(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  }
}

async function* contentOf(entry: FileEntry): AsyncGenerator<Uint8Array> {
  let fail = (_error: unknown): void => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  // The library stops an entry that is longer than it declared.
  const reading = entry.getData(writable).catch(fail);
  try {
    let checksum = 0;
    for await (const chunk of readable) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    await reading;
    if (checksum !== entry.crc32) throw new Error(`${quote(entry.filename)} is damaged.`);
  } catch (error) {
    throw damaged(error);
  }
}

async function filesOf(reader: Reader<unknown>, limits: ZipLimits): Promise<NewFile[]> {
  // Only the zip's directory is believed, and its names are checked here.
  const zip = new ZipReader(reader, { strictness: 'tolerant', filenameValidation: 'tolerant' });
  const files: NewFile[] = [];
  let entries = 0;
  let bytes = 0;
  for await (const entry of zip.getEntriesGenerator()) {
    if (++entries > ENTRIES_PER_FILE * limits.files) throw tooMany(limits);
    if (entries % ENTRIES_PER_TURN === 0) await nextTurn();
    const written = entry.filename.replaceAll('\\', '/');
    if (entry.directory || written.endsWith('/') || LITTER.test(written)) continue;
    const name = safePath(written, limits.nesting);
    const mode = entry.externalFileAttributes >>> 16;
    if ((mode & 0o170000) === 0o120000) throw new Refusal(`${quote(name)} is a symbolic link. Zip the file itself.`);
    if (entry.encrypted) throw new Refusal(`${quote(name)} is encrypted. Zip it without a password.`);
    files.push({ name, isExecutable: (mode & 0o100) !== 0, read: () => contentOf(entry) });
    bytes += entry.uncompressedSize;
    if (files.length > limits.files) throw tooMany(limits);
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
  const refuse = (error: unknown): never => {
    throw damaged(error);
  };
  if (typeof source !== 'string') return use(await filesOf(new Uint8ArrayReader(source), limits).catch(refuse));
  const handle = await open(source).catch(refuse);
  try {
    await use(await filesOf(new FileReader(handle, limits), limits).catch(refuse));
  } finally {
    await handle.close();
  }
}

/** Writes the files of a zip into `folder`, without the top folder that they lie in. Resolves to their paths there. */
export async function unzipTo(zip: Buffer, folder: string, limits: ZipLimits): Promise<string[]> {
  const written: string[] = [];
  await withZip(zip, limits, async (files) => {
    for (const { name, read } of files) {
      const inner = name.slice(name.indexOf('/') + 1);
      const file = path.join(folder, inner);
      await mkdir(path.dirname(file), { recursive: true });
      await writeFile(file, read());
      written.push(inner);
    }
  });
  return written;
}

async function writeZip(files: readonly FoundFile[], output: PassThrough): Promise<void> {
  const write = promisify<Uint8Array, void>(output.write.bind(output));
  const zip = new ZipWriter(new WritableStream({ write: (chunk) => write(chunk) }), FIXED);
  let current: Readable | undefined;
  output.on('close', () => current?.destroy());
  // The library refuses a name twice. Unpacking would leave the later file.
  for (const found of new Map(files.map((file) => [file.name, file])).values()) {
    if (output.destroyed) return;
    current = readFound(found);
    // Told the size, it uses zip64 only where that is needed.
    const content = { readable: webStreamOf(current), size: found.size };
    await zip.add(found.name, content, { unixMode: found.isExecutable ? 0o100755 : 0o100644 });
  }
  await zip.close();
  output.end();
}

export function zipOf(files: readonly FoundFile[]): Readable {
  const output = new PassThrough();
  writeZip(files, output).catch((error) => output.destroy(error));
  return output;
}
