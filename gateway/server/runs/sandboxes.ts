import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { diskUseOf, reclaim } from '../../files/disk-use.js';
import { remove } from '../../files/folders.js';
import { NoSandbox, Sandbox } from '../../sandbox/sandbox.js';
import { MIB } from '../limits.js';
import { keyOf } from '../store/names.js';

export const NO_NETWORK = 'this account may run code only in the sandbox, which has no network.';

/** A cache that has grown beyond these is emptied, once no run uses it. */
const CACHE_MIB = 256;
const CACHE_FILES = 10_000;

/** An account's use of the sandbox, for one process. */
export interface SandboxLease {
  sandbox: Sandbox;
  cache: string;
  /** What the cache held at first. */
  cachedBytes: number;
  /** Never rejects. */
  end(): Promise<void>;
}

interface Cache {
  folder: string;
  users: number;
  bytes: number;
  tidied: Promise<void>;
}

/** The server's sandbox, and what each account has compiled in it. No code outside the sandbox uses those caches. */
export class Sandboxes {
  private opening?: Promise<Sandbox>;
  private readonly caches = new Map<string, Cache>();
  private cachesMade = 0;

  constructor(
    private readonly data: string,
    private readonly scratch: string,
  ) {}

  /** Refuses if this machine cannot make one. It tries again each time, since bubblewrap may have been installed. */
  open(): Promise<Sandbox> {
    this.opening ??= Sandbox.open(this.scratch, this.data).catch((error) => {
      this.opening = undefined;
      if (!(error instanceof NoSandbox)) throw error;
      throw new Refusal(`this server cannot make a sandbox: ${error.message}`, 409);
    });
    return this.opening;
  }

  async lease(account: string): Promise<SandboxLease> {
    const sandbox = await this.open();
    const cache = this.cacheOf(account);
    cache.users++;
    await cache.tidied;
    const end = (): Promise<void> => {
      if (--cache.users === 0) cache.tidied = cache.tidied.then(() => tidy(cache)).catch(() => {});
      return cache.tidied;
    };
    return { sandbox, cache: cache.folder, cachedBytes: cache.bytes, end };
  }

  /** A later account of the same name starts afresh. */
  async forget(account: string): Promise<void> {
    const cache = this.caches.get(keyOf(account));
    this.caches.delete(keyOf(account));
    if (cache) await remove(cache.folder);
  }

  private cacheOf(account: string): Cache {
    const key = keyOf(account);
    const cache = this.caches.get(key) ?? {
      folder: path.join(this.scratch, `cache-${++this.cachesMade}`),
      users: 0,
      bytes: 0,
      tidied: Promise.resolve(),
    };
    this.caches.set(key, cache);
    return cache;
  }
}

async function tidy(cache: Cache): Promise<void> {
  await reclaim(cache.folder);
  const { bytes, entries } = await diskUseOf(cache.folder);
  const isKept = bytes <= CACHE_MIB * MIB && entries <= CACHE_FILES;
  if (!isKept) await remove(cache.folder);
  cache.bytes = isKept ? bytes : 0;
}
