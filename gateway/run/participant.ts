import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Domain } from '../../schemas/domain.js';
import type { RemoteDomain } from '../transport/remote-domain.js';

/** A domain as one run sees it. */
export interface Participant {
  uri: string;
  domain: Domain & { readonly transport?: string; disconnect?(): void };
  /** Reports a death as `DomainLost`, and any other failure between requests. Without this, a watchdog asks. */
  watch?(listener: (error: Error) => void): void;
  /** Replaces a dead process, and `domain` with it. */
  revive?(): Promise<void>;
  /** After a normal end: puts the domain's own results with the run's. */
  collect?(): Promise<void>;
  /** Lets go of connections and processes. */
  close?(): Promise<void>;
}

/** A domain that somebody else started. Its results are saved in `folder`. */
export function remoteParticipant(uri: string, domain: RemoteDomain, folder?: string): Participant {
  return {
    uri,
    domain,
    async collect() {
      const results = folder && (await domain.results());
      if (!results) return;
      const ending = /zip|xml|json/.exec(results.type)?.[0] ?? 'txt';
      await mkdir(folder, { recursive: true });
      await writeFile(path.join(folder, `results.${ending}`), results.bytes);
    },
    close: async () => domain.disconnect(),
  };
}
