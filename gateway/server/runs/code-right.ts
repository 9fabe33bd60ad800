// Decides whether a run or a check is made in the sandbox.
import type { Registry } from '../../../domains/kit/registry.js';
import { domainsOf, isAddress } from '../../../schemas/configuration.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord } from '../store/framework-record.js';
import { peerFor } from '../worker/placing.js';
import type { WorkerTask } from './calls.js';
import { planOf } from './plan.js';
import { NO_NETWORK } from './sandboxes.js';

export type CodeRight = Pick<RunRecord, 'isSandboxed' | 'whyNoCode'>;

function namesPeer(spec: DomainSpec, task: WorkerTask): boolean {
  const shares = Array.isArray(spec.partitions) ? spec.partitions : [undefined];
  try {
    return shares.some((share) => peerFor({ spec, share }, task) !== undefined);
  } catch {
    // It names a server that is no peer, and the run says so.
    return false;
  }
}

/** Whether the run's own process would call another server. A follower is called through this one. */
function needsNetwork(task: WorkerTask, registry: Registry): boolean {
  const plan = planOf(task, registry);
  const hasAddress = (spec: DomainSpec): boolean => (registry.find(spec.type)?.addressesOf?.(spec) ?? []).length > 0;
  if (plan.role === 'follower') return hasAddress(plan.spec);
  const { domains } = plan.configuration;
  const isRemote = (uri: string): boolean => isAddress(uri) && !domains.some((spec) => spec.uri === uri);
  return (
    domainsOf(plan.configuration).some(isRemote) || domains.some((spec) => hasAddress(spec) || namesPeer(spec, task))
  );
}

/**
 * A run that cannot be in the sandbox is like any run of an account without a right: it may have only data. `task` is
 * what its process would be told outside the sandbox. Throws as `planOf` does.
 */
export async function codeRightOf(
  { accounts, registry, sandboxes }: Services,
  { record }: FrameworkFolder,
  task: WorkerTask,
): Promise<CodeRight> {
  if (task.mayRunCode || record.part?.mayRunCode === false) return {};
  if (!accounts.find(record.workspace)?.mayRunSandboxed) return {};
  if (needsNetwork(task, registry)) return { whyNoCode: `this run uses other servers, but ${NO_NETWORK}` };
  return sandboxes.open().then(
    () => ({ isSandboxed: true }),
    (error) => ({ whyNoCode: messageOf(error) }),
  );
}
