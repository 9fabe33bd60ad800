import { readFile, rm } from 'node:fs/promises';
import path from 'node:path';
import type { IpcChannel } from '../../../domains/kit/ipc-channel.js';
import type { Placer } from '../../launch/placement.js';
import { remoteParticipant } from '../../run/remote-participant.js';
import { RemoteDomain } from '../../transport/remote-domain.js';
import { peerNamed } from '../access/peers.js';
import { LARGEST } from '../limits.js';
import type { ServerCalls, WorkerCalls, WorkerTask } from '../runs/calls.js';
import { OUTCOME } from '../runs/layout.js';

/** The address of the peer that is to run a domain or a part, unless that is this server. */
export function peerFor({ spec, share }: Parameters<Placer>[0], { peers, own }: WorkerTask): string | undefined {
  const { ip, port } =
    share ?? (Array.isArray(spec.partitions) && spec.partitions.length === 1 ? spec.partitions[0] : {});
  const host = ip && (/^[\da-f:]+$/i.test(ip) && ip.includes(':') ? `[${ip}]` : ip);
  const server = host ? `${host}${port ? `:${port}` : ''}` : spec.server;
  return server === undefined ? undefined : peerNamed(server, peers, own)?.address;
}

async function gather(zip: Uint8Array, folder: string, warn: (message: string) => void): Promise<void> {
  const { unzipTo } = await import('../../files/zip.js');
  await unzipTo(Buffer.from(zip.buffer, zip.byteOffset, zip.length), folder, LARGEST);
  const outcome = path.join(folder, OUTCOME);
  const text = await readFile(outcome, 'utf8').catch(() => '');
  for (const message of text.trimEnd().split('\nwarning: ').slice(1)) warn(message);
  await rm(outcome, { force: true });
}

/** Has the server set up each domain that names a peer there. */
export const placerFor =
  (task: WorkerTask, channel: IpcChannel<ServerCalls, WorkerCalls>): Placer =>
  async (part, { outDir, warn }) => {
    const peer = peerFor(part, task);
    if (peer === undefined) return undefined;
    const { address, authorization } = await channel.call('place', part.spec, peer);
    const domain = new RemoteDomain(address, true, authorization);
    const participant = remoteParticipant(part.spec.uri, domain, outDir, ({ bytes }, folder) =>
      gather(bytes, folder, warn),
    );
    return { ...participant, wasUp: true };
  };
