import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import path from 'node:path';
import { isFile } from '../../domains/kit/imported-files.js';

/** The SHA-256 of files, by their paths. */
export type Digests = Record<string, string>;

const PIECE_BYTES = 64 * 1024;

/** A table of measurements may be larger than the memory. */
function hashInPieces(file: string): string {
  const hash = createHash('sha256');
  const buffer = Buffer.allocUnsafe(PIECE_BYTES);
  const descriptor = openSync(file, 'r');
  try {
    for (let length = readSync(descriptor, buffer); length > 0; length = readSync(descriptor, buffer)) {
      hash.update(buffer.subarray(0, length));
    }
    return hash.digest('hex');
  } finally {
    closeSync(descriptor);
  }
}

/** Nothing if there is no such file, or it cannot be read. */
export function digestOf(file: string): string | undefined {
  try {
    return isFile(file) ? hashInPieces(file) : undefined;
  } catch {
    return undefined;
  }
}

/** The files that a run's models have loaded so far, each as it was when it was first heard of. */
export class LoadedFiles {
  /** By absolute path. */
  readonly digests: Digests = {};
  /** Hears of those that are new. */
  onNew?: (digests: Digests) => void;

  constructor(configuration?: string) {
    if (configuration) this.add([configuration]);
  }

  readonly add = (files: readonly string[]): void => {
    const added: Digests = {};
    for (const file of files.map((name) => path.resolve(name))) {
      const digest = file in this.digests ? undefined : digestOf(file);
      if (digest) added[file] = digest;
    }
    Object.assign(this.digests, added);
    if (Object.keys(added).length > 0) this.onNew?.(added);
  };
}
