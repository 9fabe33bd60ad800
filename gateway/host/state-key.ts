import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CHECKPOINT_FOLDER } from '../../domains/kit/saved-files.js';

/**
 * The secret with which a host seals its domains' states. It is made when first needed, and kept under `folder`, so
 * that the host knows its own states after a restart.
 */
export function stateKeyIn(folder: string | undefined): () => string {
  const fresh = randomUUID();
  if (folder === undefined) return () => fresh;
  const file = path.join(folder, CHECKPOINT_FOLDER, 'key');
  return () => {
    const kept = existsSync(file) ? readFileSync(file, 'utf8') : '';
    // A full disk may have left less, which anybody could guess.
    if (kept.length === fresh.length) return kept;
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, fresh, { mode: 0o600 });
    return fresh;
  };
}
