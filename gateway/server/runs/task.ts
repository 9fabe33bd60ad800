import { createHmac, randomUUID } from 'node:crypto';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord } from '../store/framework-record.js';
import type { WorkerTask } from './calls.js';
import type { CodeRight } from './code-right.js';
import { documentsOf } from './plan.js';

/** What a framework's process is told. Code can read all of it. */
export async function taskFor(
  { accounts, settings, own }: Services,
  framework: FrameworkFolder,
  { coupling, options, isSandboxed, whyNoCode }: Pick<RunRecord, 'coupling' | 'options'> & CodeRight,
  out: string,
): Promise<WorkerTask> {
  const { workspace, part } = framework.record;
  const account = accounts.find(workspace);
  const hasRight = account?.mayRunCode === true || (isSandboxed === true && account?.mayRunSandboxed === true);
  const mayRunCode = hasRight && part?.mayRunCode !== false;
  const { limits } = settings;
  const peers = isSandboxed ? settings.peers.map(({ address }) => ({ address })) : settings.peers;
  // The salted hash is a secret that outlasts the server's process. Code can read the key, which so changes with the right.
  const stateKey = createHmac('sha256', account?.passwordHash ?? randomUUID())
    .update(`states ${mayRunCode}${isSandboxed ? ' sandboxed' : ''}`)
    .digest('hex');
  const documents = await documentsOf(framework, coupling);
  return {
    ...documents,
    out,
    mayRunCode,
    whyNoCode,
    isSandboxed,
    stateKey,
    options,
    limits,
    peers,
    own,
    credentials: [],
  };
}
