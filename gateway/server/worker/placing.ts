import { readFile } from 'node:fs/promises';
import path from 'node:path';
import * as z from 'zod';
import type { IpcChannel } from '../../../domains/kit/ipc-channel.js';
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

/** A domain on a peer. The peer adds the warnings only when asked, since release 0.1.0 would keep them as a result. */
class PeerDomain extends RemoteDomain {
  override results(): Promise<HttpReply | undefined> {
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

async function gather(zip: Uint8Array, folder: string, warn: (message: string) => void): Promise<void> {
  const { unzipTo } = await import('../../files/zip.js');
  await unzipTo(Buffer.from(zip.buffer, zip.byteOffset, zip.length), folder, LARGEST);
  for (const message of await warningsIn(folder)) warn(message);
  for (const name of [OUTCOME, WARNINGS]) await remove(path.join(folder, name));
}

/** Has the server set up each domain that names a peer there. */
export const placerFor =
  (task: WorkerTask, channel: IpcChannel<ServerCalls, WorkerCalls>): Placer =>
  async (part, { outDir, warn }) => {
    const peer = peerFor(part, task);
    if (peer === undefined) return undefined;
    const { address, authorization } = await channel.call('place', part.spec, peer);
    const domain = new PeerDomain(address, true, authorization);
    const participant = remoteParticipant(part.spec.uri, domain, outDir, ({ bytes }, folder) =>
      gather(bytes, folder, warn),
    );
    return { ...participant, wasUp: true };
  };
