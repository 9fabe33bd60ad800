import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpReply } from '../transport/http-client.js';
import type { RemoteDomain } from '../transport/remote-domain.js';
import type { Participant } from './participant.js';
import { isPassing, LONGEST_OUTAGE } from './supervision/retrying-client.js';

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
