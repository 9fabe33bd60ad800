import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { InputError, quote } from '../../../schemas/problems.js';
import { checkAddress } from '../access/peers.js';
import type { WorkerTask } from '../runs/calls.js';
import { NO_NETWORK } from '../runs/sandboxes.js';

/** Whatever a spec says of its own folder and rights, the server's word counts. */
export const confined = (spec: DomainSpec, { mayRunCode, whyNoCode }: WorkerTask): DomainSpec => ({
  ...spec,
  folder: '.',
  confinement: { mayRunCode, whyNoCode },
});

/** Throws an `InputError` unless the task's process can and may call this address. */
export function checkCall(address: string, { peers, isSandboxed }: WorkerTask): void {
  checkAddress(address, peers);
  if (isSandboxed) throw new InputError(`${quote(address)} cannot be called: ${NO_NETWORK}`);
}
