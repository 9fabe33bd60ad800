// Models and results as zips, for workers that share no disk with the batch.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { withImports } from '../../domains/kit/imported-files.js';
import { InputError, quote } from '../../schemas/problems.js';
import { type FoundFile, filesBelow } from '../files/folders.js';
import { withZip, zipOf } from '../files/zip.js';
import { MANIFEST } from './batch-folder.js';
import { MAX_ARCHIVE_MIB } from './queue.js';

const LIMITS = { files: 20_000, nesting: 64, unpackedMiB: MAX_ARCHIVE_MIB };
const NOT_MODELS = /^(\..*|node_modules|__pycache__)$/;
/** A folder that holds one of these is somebody's results, or a Python environment. */
const MARKS = [MANIFEST, 'events.csv', 'server.lock', 'pyvenv.cfg'];

export interface Bundle {
  zip: Buffer;
  digest: string;
  /** The configuration's path within it. */
  configuration: string;
}

function pack(files: readonly FoundFile[], advice: string): Promise<Buffer> {
  const mebibytes = files.reduce((sum, { size }) => sum + size, 0) / 2 ** 20;
  if (mebibytes <= LIMITS.unpackedMiB && files.length <= LIMITS.files) return buffer(zipOf(files));
  const largest = files.reduce((a, b) => (b.size > a.size ? b : a));
  const limit = `${LIMITS.unpackedMiB} MiB or ${LIMITS.files} files`;
  throw new InputError(`the files are over the limit of ${limit}; the largest is ${quote(largest.name)}. ${advice}`);
}

function* modelFilesIn(folder: string, out: string): Generator<string> {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (NOT_MODELS.test(entry.name) || file === out) continue;
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) yield file;
    else if (entry.isDirectory() && !MARKS.some((mark) => existsSync(path.join(file, mark))))
      yield* modelFilesIn(file, out);
  }
}

/** The configuration's folder, since a model may open anything in it, and the files outside it that it may load. */
export async function bundleModel(configuration: string, known: readonly string[], out: string): Promise<Bundle> {
  const results = path.resolve(out);
  // A batch's own files change as it goes, even where they lie beside the model.
  const isOurs = (file: string): boolean =>
    /^(runs\b|summary\.csv|report\.html|batch\.)/.test(path.relative(results, file));
  const beside = [...modelFilesIn(path.dirname(configuration), results)].filter((file) => !isOurs(file));
  const all = [...new Set([...withImports(known), ...beside])].sort();
  let root = path.dirname(configuration);
  while (all.some((file) => path.relative(root, file).startsWith(`..${path.sep}`))) root = path.dirname(root);
  const nameOf = (file: string): string => path.relative(root, file).replaceAll(path.sep, '/');
  const files = all.map((file) => {
    const { size, mode } = statSync(file);
    return { name: nameOf(file), file, size, isExecutable: (mode & 0o100) !== 0 };
  });
  const zip = await pack(files, 'Give the model a folder of its own.');
  return { zip, digest: createHash('sha256').update(zip).digest('hex'), configuration: nameOf(configuration) };
}

export const packFolder = async (folder: string): Promise<Buffer> =>
  pack(await filesBelow(folder), 'Log less, or run the batch without --queue.');

export function unpack(zip: Buffer, folder: string): Promise<void> {
  return withZip(zip, LIMITS, async (files) => {
    for (const { name, isExecutable, read } of files) {
      const file = path.join(folder, name);
      await mkdir(path.dirname(file), { recursive: true });
      await writeFile(file, read(), { mode: isExecutable ? 0o777 : 0o666 });
    }
  });
}
