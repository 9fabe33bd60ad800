import { mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { Redis } from 'ioredis';
import { unpack } from './archives.js';
import { keys } from './queue.js';

const BUNDLES_KEPT = 8;

interface CachedBundle {
  folder: string;
  unpacked: Promise<void>;
  /** The runs that are using it now. */
  users: number;
}

/** The models that a worker has unpacked lately. */
export class BundleCache {
  private readonly bundles = new Map<string, CachedBundle>();

  constructor(
    private readonly redis: Redis,
    private readonly scratch: string,
  ) {}

  async use<T>(digest: string, action: (folder: string) => Promise<T>): Promise<T> {
    const bundle = this.bundles.get(digest) ?? this.fetch(digest);
    bundle.users++;
    try {
      await bundle.unpacked.catch((error) => {
        this.bundles.delete(digest);
        throw error;
      });
      return await action(bundle.folder);
    } finally {
      bundle.users--;
    }
  }

  private fetch(digest: string): CachedBundle {
    for (const [old, { folder, users }] of this.bundles) {
      if (this.bundles.size < BUNDLES_KEPT || users > 0) continue;
      this.bundles.delete(old);
      rmSync(folder, { recursive: true, force: true });
    }
    const folder = mkdtempSync(path.join(this.scratch, 'model-'));
    const unpacked = this.redis.getBuffer(keys.bundle(digest)).then((zip) => {
      if (!zip) throw new Error("the model's files are no longer in the queue.");
      return unpack(zip, folder);
    });
    const bundle = { folder, unpacked, users: 0 };
    this.bundles.set(digest, bundle);
    return bundle;
  }
}
