import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../../schemas/problems.js';
import type { HttpReply } from '../transport/http-client.js';
import type { RemoteDomain } from '../transport/remote-domain.js';
import type { Participant } from './participant.js';
import { isPassing, LONGEST_OUTAGE } from './supervision/retrying-client.js';

/** The statuses by which a domain says that it keeps no results. */
const NONE_KEPT = [400, 404, 405, 410, 501];

type Save = (reply: HttpReply, folder: string, warn: (message: string) => void) => Promise<void>;

/** The run's own results are whole without a domain's, which the standard does not ask of it. */
const saveWhole =
  (uri: string): Save =>
  async ({ status, type, bytes }, folder, warn) => {
    if (status >= 400 && !NONE_KEPT.includes(status)) {
      warn(`the files of ${quote(uri)} are missing from the results: the request for them got status ${status}.`);
    }
    if (status >= 300 || bytes.length === 0) return;
    await mkdir(folder, { recursive: true });
    await writeFile(path.join(folder, `results.${/zip|xml|json/.exec(type)?.[0] ?? 'txt'}`), bytes);
  };

/** A domain that somebody else started. Its results are saved in `folder`. */
export function remoteParticipant(
  uri: string,
  domain: RemoteDomain,
  folder?: string,
  save = saveWhole(uri),
): Participant {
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
    async collect(warn = () => {}) {
      const reply = folder && (await results());
      if (reply) await save(reply, folder, warn);
    },
    async close() {
      isClosed = true;
      domain.disconnect();
    },
  };
}
