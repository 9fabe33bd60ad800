// The one rule for random streams: a stream is fixed by the seed, the scope and the atomic's path, so two domains
// never share one by accident. An engine whose keys cannot ensure that offers their names, and the run sees to it.
import { createHash } from 'node:crypto';
import { type DomainSpec, scopeOf } from '../../schemas/domain-spec.js';
import type { UnscopedStreams } from '../../schemas/messages.js';

export type StreamScope = Omit<UnscopedStreams, 'names' | 'generator'>;

export const streamScopeOf = (spec: DomainSpec): StreamScope => ({
  scope: scopeOf(spec),
  isDefault: spec.scope === undefined,
});

/** `keys` are those of the streams that may be drawn. Equal keys give equal numbers only under one `generator`. */
export function unscopedStreams(
  scope: StreamScope,
  generator: string,
  keys: readonly string[],
): UnscopedStreams | undefined {
  // A key may hold any character, and a name travels in XML.
  const nameOf = (key: string): string => `${generator}:${encodeURIComponent(Buffer.from(key).toString())}`;
  return keys.length > 0 ? { ...scope, generator, names: keys.map(nameOf) } : undefined;
}

/** The seed of a scope that would share a stream with another. Its 48 bits fit the 15 digits of a configuration. */
export const scopedSeed = (seed: number, scope: string): number =>
  createHash('sha256').update(`${seed}/${scope}`).digest().readUIntBE(0, 6);
