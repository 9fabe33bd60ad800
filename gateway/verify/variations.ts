// All that must not change the result of a run.
import type { Registry } from '../../domains/kit/registry.js';
import type { Configuration } from '../../schemas/configuration.js';
import type { BagOrder, DomainSpec } from '../../schemas/domain-spec.js';
import { quote } from '../../schemas/problems.js';
import type { Transport } from '../launch/launch.js';
import type { Summary } from '../run/summary.js';
import type { Disturbance } from './disturbed-domain.js';
import type { Pins } from './pins.js';
import type { Trace } from './trace.js';

export type Aspect = 'repeat' | 'clock' | 'partitions' | 'bags' | 'grants' | 'transport' | 'restarts' | 'optimism';

/** How one run differs from the first. */
export interface Conditions {
  transport?: Transport;
  /** No domain is split into partitions. */
  isWhole?: boolean;
  atBoundary?: Disturbance;
  /** The order of bags within coupled models. */
  inside?: BagOrder;
  /** The domain that these two apply to. By default, all. */
  only?: string;
  pins?: Pins;
  /** Domains run ahead. In all other runs they do not, so that a fault of rollbacks is not taken for chance. */
  isOptimistic?: boolean;
}

export interface Variation extends Conditions {
  aspect: Aspect;
  /** Continues "a run with". */
  name: string;
}

function bagVariations(specs: readonly DomainSpec[], registry: Registry, { mostInputs }: Trace): Variation[] {
  // What the parts of a split domain send each other is no bag of the model's.
  const bags = { aspect: 'bags', isWhole: true } as const;
  const variations: Variation[] = [];
  for (const [only, size] of mostInputs) {
    const into = `the bags that reach ${quote(only)}`;
    if (size > 1) variations.push({ ...bags, name: `${into} reversed`, only, atBoundary: { bagOrder: 'reverse' } });
    if (size > 2) variations.push({ ...bags, name: `${into} rotated`, only, atBoundary: { bagOrder: 'rotate' } });
  }
  for (const spec of specs) {
    if (!registry.declarationOf(spec).reordersBags) continue;
    variations.push({
      ...bags,
      name: `the bags inside ${quote(spec.uri)} reversed`,
      only: spec.uri,
      inside: 'reverse',
    });
  }
  if (variations.length === 0) return [];
  for (const bagOrder of ['ascending', 'descending'] as const) {
    variations.push({ ...bags, name: `all bags in ${bagOrder} order`, atBoundary: { bagOrder }, inside: bagOrder });
  }
  return variations;
}

/** Those that can make a difference to this configuration, given its first run. */
export function variationsOf(
  { domains: specs, optimistic = false }: Configuration,
  registry: Registry,
  { trace, summary }: { trace: Trace; summary: Summary },
): Variation[] {
  const isSplit = specs.some(({ uri }) => !summary.domains.some((domain) => domain.uri === uri));
  const hasTransport = summary.domains.some(({ transport }) => transport !== 'in-process');
  const lostAt = [trace.lastTime / 2n, trace.lastTime];
  const variations: (Variation | false)[] = [
    { aspect: 'repeat', name: 'nothing changed' },
    specs.length > 0 && { aspect: 'clock', name: 'another time on the wall clock', pins: { clock: 1 } },
    isSplit && { aspect: 'partitions', name: 'no partitions', isWhole: true },
    ...bagVariations(specs, registry, trace),
    summary.profile === 'exact' && {
      aspect: 'grants',
      name: 'grants of one tag each',
      atBoundary: { isStepwise: true },
    },
    hasTransport && { aspect: 'transport', name: '--transport http', transport: 'http' },
    hasTransport && { aspect: 'transport', name: '--transport in-process', transport: 'in-process' },
    // In one long grant, a domain would be lost before it had anything to replay.
    { aspect: 'restarts', name: 'the domains restarted and replayed', atBoundary: { isStepwise: true, lostAt } },
    optimistic &&
      summary.profile === 'exact' && { aspect: 'optimism', name: 'domains that run ahead', isOptimistic: true },
  ];
  return variations.filter((variation) => variation !== false);
}
