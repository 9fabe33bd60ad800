import type { Registry } from '../../../domains/kit/registry.js';
import { domainsOf, isAddress } from '../../../schemas/configuration.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { peerFor } from '../worker/placing.js';
import type { WorkerTask } from './calls.js';
import type { SimulationPlan } from './plan.js';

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
export function needsNetwork(plan: SimulationPlan, task: WorkerTask, registry: Registry): boolean {
  const hasAddress = (spec: DomainSpec): boolean => (registry.find(spec.type)?.addressesOf?.(spec) ?? []).length > 0;
  if (plan.role === 'follower') return hasAddress(plan.spec);
  const { domains } = plan.configuration;
  const isRemote = (uri: string): boolean => isAddress(uri) && !domains.some((spec) => spec.uri === uri);
  return (
    domainsOf(plan.configuration).some(isRemote) || domains.some((spec) => hasAddress(spec) || namesPeer(spec, task))
  );
}
