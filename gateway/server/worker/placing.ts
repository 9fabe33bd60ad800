import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import type { IpcChannel } from '../../../domains/kit/ipc-channel.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import type { Placer } from '../../launch/placement.js';
import { remoteParticipant } from '../../run/remote-participant.js';
import type { HttpReply } from '../../transport/http-client.js';
import { RemoteDomain } from '../../transport/remote-domain.js';
import { peerNamed } from '../access/peers.js';
import { LARGEST } from '../limits.js';
import type { ServerCalls, WorkerCalls, WorkerTask } from '../runs/calls.js';
import { OUTCOME, WARNINGS } from '../runs/layout.js';

/** The address of the peer that is to run a domain or a part, unless that is this server. */
export function peerFor({ spec, share }: Parameters<Placer>[0], { peers, own }: WorkerTask): string | undefined {
  const { ip, port } =
    share ?? (Array.isArray(spec.partitions) && spec.partitions.length === 1 ? spec.partitions[0] : {});
  const host = ip && (/^[\da-f:]+$/i.test(ip) && ip.includes(':') ? `[${ip}]` : ip);
  const server = host ? `${host}${port ? `:${port}` : ''}` : spec.server;
  return server === undefined ? undefined : peerNamed(server, peers, own)?.address;
}

const FETCH_PAUSE = 1000;

const isZip = ({ status, bytes }: HttpReply): boolean => status === 200 && bytes[0] === 0x50 && bytes[1] === 0x4b;

class PeerDomain extends RemoteDomain {
  /** The peer adds the warnings only when asked, since release 0.1.0 would keep them as a result. */
  override results(): Promise<HttpReply> {
    return super.results('?warnings=json');
  }
}

async function warningsIn(folder: string): Promise<string[]> {
  const read = (name: string): Promise<string> => readFile(path.join(folder, name), 'utf8').catch(() => '');
  const list = await read(WARNINGS);
  if (list) return z.array(z.string()).parse(JSON.parse(list));
  // A peer of release 0.1.0 has them only in its log, whose wording can no longer change.
  return (await read(OUTCOME)).trimEnd().split('\nwarning: ').slice(1);
}

async function gather(reply: HttpReply, folder: string, warn: (message: string) => void): Promise<void> {
  if (!isZip(reply)) throw new Error(`it answered with status ${reply.status} and no zip.`);
  const zip = reply.bytes;
  const { unzipTo } = await import('../../files/zip.js');
  await unzipTo(Buffer.from(zip.buffer, zip.byteOffset, zip.length), folder, LARGEST);
  for (const message of await warningsIn(folder)) warn(message);
  for (const name of [OUTCOME, WARNINGS]) await remove(path.join(folder, name));
}

/** A part is deleted when its run ends. So an answer that is wrong or cut short gets as much time as silence would. */
async function gatherPatiently(
  first: HttpReply,
  domain: PeerDomain,
  patience: number,
  save: (reply: HttpReply) => Promise<void>,
): Promise<void> {
  const deadline = performance.now() + patience;
  for (let reply: HttpReply | undefined = first; ; reply = undefined) {
    try {
      return await save(reply ?? (await domain.results()));
    } catch (error) {
      if (performance.now() + FETCH_PAUSE > deadline) throw error;
      await sleep(FETCH_PAUSE);
    }
  }
}

/** Has the server set up each domain that names a peer there. */
export const placerFor =
  (task: WorkerTask, channel: IpcChannel<ServerCalls, WorkerCalls>): Placer =>
  async (part, { outDir, warn }) => {
    const peer = peerFor(part, task);
    if (peer === undefined) return undefined;
    const { address, authorization } = await channel.call('place', part.spec, peer);
    const domain = new PeerDomain(address, true, authorization);
    const patience = task.limits.watchdogSeconds * 1000;
    // Its files are the run's results, so the run is not DONE without them.
    const participant = remoteParticipant(part.spec.uri, domain, outDir, (first, folder) =>
      gatherPatiently(first, domain, patience, (reply) => gather(reply, folder, warn)).catch((error) => {
        throw new Error(`its files could not be fetched from the server ${quote(peer)}: ${messageOf(error)}`);
      }),
    );
    return { ...participant, wasUp: true };
  };
