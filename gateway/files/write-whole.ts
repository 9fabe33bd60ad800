// A file is written under another name and then renamed, so that a reader finds all of it or none.
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { type FileHandle, open, rename, writeFile } from 'node:fs/promises';

const draftOf = (file: string): string => `${file}.part`;

function discard(draft: string): void {
  try {
    rmSync(draft, { force: true });
  } catch {
    // The failure to report is that of the write.
  }
}

export function writeWholeSync(file: string, content: string | Uint8Array): void {
  const draft = draftOf(file);
  try {
    writeFileSync(draft, content);
    renameSync(draft, file);
  } catch (error) {
    discard(draft);
    throw error;
  }
}

interface WriteOptions {
  mode?: number;
  /** Is given the complete file before it takes its name. */
  beforeRename?(draft: FileHandle): Promise<void>;
}

/** Writes to one file must not overlap. */
export async function writeWhole(
  file: string,
  content: string | AsyncIterable<string>,
  { mode, beforeRename }: WriteOptions = {},
): Promise<void> {
  const draft = draftOf(file);
  // One that a killed process left would keep its own mode.
  discard(draft);
  try {
    const handle = await open(draft, 'wx', mode);
    try {
      await writeFile(handle, content);
      await beforeRename?.(handle);
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } catch (error) {
    discard(draft);
    throw error;
  }
}
