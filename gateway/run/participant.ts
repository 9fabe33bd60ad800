import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Domain } from '../../schemas/domain.js';
import { isPassing, LONGEST_OUTAGE } from '../recovery/courier.js';
import type { HttpReply } from '../transport/http-client.js';
import type { RemoteDomain } from '../transport/remote-domain.js';

/** A domain as one run sees it. */
export interface Participant {
  uri: string;
  domain: Domain & { readonly transport?: string; disconnect?(): void };
  /** Its server has answered already, so it is waited for even if it is down at the first call. */
  wasUp?: boolean;
  /** What else may be wrong, besides being slow, if it never answers at all. */
  silenceAdvice?: string;
  /** Reports a death as `DomainLost`, and any other failure between requests. Without this, a watchdog asks. */
  watch?(listener: (error: Error) => void): void;
  /** Replaces a dead process, and `domain` with it. */
  revive?(): Promise<void>;
  /** After a normal end: puts the domain's own results with the run's. */
  collect?(): Promise<void>;
  /** Lets go of connections and processes. */
  close?(): Promise<void>;
}

async function saveWhole({ type, bytes }: HttpReply, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  await writeFile(path.join(folder, `results.${/zip|xml|json/.exec(type)?.[0] ?? 'txt'}`), bytes);
}

/** A domain that somebody else started. Its results are saved in `folder`. */
export function remoteParticipant(uri: string, domain: RemoteDomain, folder?: string, save = saveWhole): Participant {
  let isClosed = false;
  // Its server may be restarting just now.
  async function results(): Promise<HttpReply | undefined> {
    for (const deadline = Date.now() + LONGEST_OUTAGE; !isClosed; await sleep(200)) {
      try {
        return await domain.results();
      } catch (error) {
        if (!isPassing(error) || Date.now() > deadline) throw error;
      }
    }
    return undefined;
  }
  return {
    uri,
    domain,
    async collect() {
      const reply = folder && (await results());
      if (reply) await save(reply, folder);
    },
    async close() {
      isClosed = true;
      domain.disconnect();
    },
  };
}
