// What has been compiled, kept under a hash of all that went into it.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { messageOf, quote } from '../../../schemas/problems.js';

const FORMAT = 1;
const DAY = 86_400_000;
const KEPT_DAYS = 30;

export const hashOf = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);

function usable(folder: string): string {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  fs.accessSync(folder, fs.constants.W_OK);
  return folder;
}

function cacheFolder(): string {
  const { RISE_CACHE, XDG_CACHE_HOME } = process.env;
  const name = `cpp-${FORMAT}`;
  try {
    return usable(
      path.resolve(RISE_CACHE || path.join(XDG_CACHE_HOME || `${os.homedir()}/.cache`, 'rise-gateway'), name),
    );
  } catch (error) {
    if (RISE_CACHE) throw new Error(`RISE_CACHE, ${quote(RISE_CACHE)}, cannot be written: ${messageOf(error)}`);
  }
  // An account without a home. Programs are run from here, so nobody else may have made the folder.
  const uid = process.getuid?.();
  const folder = usable(path.join(os.tmpdir(), `rise-gateway-${uid}-${name}`));
  if (fs.lstatSync(folder).uid === uid) return folder;
  throw new Error('there is nowhere to keep compiled C++. Set RISE_CACHE to a folder of your own.');
}

/** Each entry is a folder that appears whole or not at all, so runs may share a cache without locks. */
export class Cache {
  readonly #folder = cacheFolder();

  find(key: string): string | undefined {
    const entry = path.join(this.#folder, key);
    try {
      fs.utimesSync(entry, new Date(), new Date());
      return entry;
    } catch {
      return undefined;
    }
  }

  /** The entry, which `fill` makes if there is none. */
  async get(key: string, fill: (folder: string) => Promise<void>): Promise<string> {
    const entry = path.join(this.#folder, key);
    return (
      this.find(key) ??
      this.withScratch(async (folder) => {
        await fill(folder);
        try {
          fs.renameSync(folder, entry);
        } catch (error) {
          if (!this.find(key)) throw error;
        }
        return entry;
      })
    );
  }

  async withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
    const folder = fs.mkdtempSync(path.join(this.#folder, 'scratch-'));
    try {
      return await use(folder);
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Removes what has not been used for long, and what an interrupted build left. */
  sweep(): void {
    for (const name of fs.readdirSync(this.#folder)) {
      const entry = path.join(this.#folder, name);
      const age = Date.now() - (fs.statSync(entry, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
      if (age > (name.startsWith('scratch-') ? 1 : KEPT_DAYS) * DAY) fs.rmSync(entry, { recursive: true, force: true });
    }
  }
}
