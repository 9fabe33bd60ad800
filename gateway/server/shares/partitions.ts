import { Refusal } from '../../../schemas/domain.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import type { Limits } from '../limits.js';

const partitionsOf = ({ partitions = 1 }: DomainSpec): number =>
  Array.isArray(partitions) ? partitions.length : partitions;

/** Each partition of a domain that is split is a process, here or on a peer. */
export function checkPartitions(domains: readonly DomainSpec[], limits: Limits): void {
  const total = domains.map(partitionsOf).reduce((sum, count) => (count > 1 ? sum + count : sum), 0);
  if (total <= limits.partitions) return;
  throw new Refusal(
    `the run has ${total} partitions, and this server's limit is ${limits.partitions}. Use fewer.`,
    413,
  );
}
