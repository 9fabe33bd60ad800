// Flushing files and folders, so that they outlast a power cut.
import { open } from 'node:fs/promises';
import path from 'node:path';
import PQueue from 'p-queue';
import { messageOf } from '../../schemas/problems.js';

/** A file system serves flushes that come together with one write of its own log. */
const CONCURRENCY = 16;
/** The file has gone or is closed to us, or its file system has no flush. */
const PASSED_OVER = ['ENOENT', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOSYS'];

export async function sync(file: string): Promise<void> {
  // Windows cannot flush a folder, or a file that is open for reading.
  if (process.platform === 'win32') return;
  const handle = await open(file, 'r');
  await handle.sync().finally(() => handle.close());
}

/** Flushes files, given by their paths from `folder`, and the folders on the way to them. */
export async function syncFiles(folder: string, names: readonly string[]): Promise<void> {
  const all = new Set(names);
  // The loop also visits what it adds.
  for (const name of all) all.add(path.dirname(name));
  await new PQueue({ concurrency: CONCURRENCY }).addAll(
    [...all].map((name) => async () => {
      const file = path.join(folder, name);
      await sync(file).catch((error) => {
        if (!PASSED_OVER.includes(error.code)) throw new Error(`${file} cannot be written: ${messageOf(error)}`);
      });
    }),
  );
}
