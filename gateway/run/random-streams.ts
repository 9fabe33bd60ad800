import { scopedSeed } from '../../domains/kit/random-streams.js';
import type { Offer, UnscopedStreams } from '../../schemas/messages.js';

/** For each name, the different owners that have it. */
function ownersByName(claims: Iterable<readonly [owner: string, names: readonly string[]]>): Set<string>[] {
  const owners = new Map<string, Set<string>>();
  for (const [owner, names] of claims) {
    for (const name of names) owners.set(name, (owners.get(name) ?? new Set<string>()).add(owner));
  }
  return [...owners.values()];
}

const sharing = (claims: Parameters<typeof ownersByName>[0]): Set<string> =>
  new Set(ownersByName(claims).flatMap((owners) => (owners.size > 1 ? [...owners] : [])));

/** Finds the domains of a run that would draw the same random numbers by accident, and gives them seeds of their own. */
export class RandomStreams {
  private readonly offered = new Map<string, UnscopedStreams>();

  /**
   * Adds domains that start together, and gives the seed of each that cannot keep the run's. Their order does not
   * matter, and those that started earlier keep the seeds that they have.
   */
  add(offers: ReadonlyMap<string, Offer>, seed: number): Map<string, number> {
    for (const [uri, { unscoped }] of offers) if (unscoped) this.offered.set(uri, unscoped);
    const scopes = this.scopes();
    const shared = sharing([...this.offered].map(([uri, { names }]) => [scopes.get(uri) as string, names]));
    const reseeded = [...scopes].filter(([uri, scope]) => offers.has(uri) && shared.has(scope));
    return new Map(reseeded.map(([uri, scope]) => [uri, scopedSeed(seed, scope)]));
  }

  /** For a domain that was not let into the run after all. */
  remove(uri: string): void {
    this.offered.delete(uri);
  }

  /** Domains that have one default scope, as on two servers, are no pieces of one model if they share a stream. */
  private scopes(): Map<string, string> {
    const defaults = [...this.offered].filter(([, { isDefault }]) => isDefault);
    const namesakes = sharing(
      defaults.map(([uri, { scope, names }]) => [uri, names.map((name) => `${name} ${scope}`)]),
    );
    return new Map([...this.offered].map(([uri, { scope }]) => [uri, namesakes.has(uri) ? uri : scope]));
  }
}
