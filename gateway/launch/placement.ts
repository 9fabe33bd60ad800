// Where the parts of a split domain run.
import { hostname, networkInterfaces } from 'node:os';
import type { DomainSpec, PartitionSpec } from '../../schemas/domain-spec.js';
import { type Problem, quote } from '../../schemas/problems.js';
import type { DomainEnvironment, LoadedDomain } from './loaded-domain.js';

/**
 * Starts a domain or a part on the machine that it names, or resolves to nothing to have it run here.
 * The domain's `collect` must copy the part's files into `environment.outDir`, where the merge looks for them.
 */
export type Placer = (
  part: { spec: DomainSpec; share?: PartitionSpec },
  environment: DomainEnvironment & { signal: AbortSignal },
) => Promise<LoadedDomain | undefined>;

function isLocal(ip: string): boolean {
  const host = ip.toLowerCase().replace(/^\[|\]$/g, '');
  if (/^(localhost|127(\.\d+){3}|0\.0\.0\.0|::1|)$/.test(host) || host === hostname().toLowerCase()) return true;
  return Object.values(networkInterfaces()).some((addresses) => addresses?.some(({ address }) => address === host));
}

/** The warning for a share that runs here, if it names another machine. */
export function misplaced({ ip = '', port, line }: PartitionSpec, file?: string): Problem[] {
  if (isLocal(ip.trim())) return [];
  const address = quote(port ? `${ip}:${port}` : ip);
  return [{ file, line, warning: true, message: `the partition for ${address} runs on this machine instead.` }];
}
