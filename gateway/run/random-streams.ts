import { scopedSeed } from '../../domains/kit/random-streams.js';
import type { Offer, UnscopedStreams } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';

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

const sameScopeWarning = (first: string, second: string, scope: string): string =>
  `${quote(first)} and ${quote(second)} have the scope ${quote(scope)} and a random stream of the same path, so ` +
  'they can draw the same numbers. If that is not meant, give their atomics different names, within a coupled ' +
  'model, or give the domains different scopes.';

/** Finds the domains of a run that would draw the same random numbers by accident, and gives them seeds of their own. */
export class RandomStreams {
  private readonly offered = new Map<string, UnscopedStreams>();
  /** The domains that have seeds of their own, with their scopes. */
  private readonly apart = new Map<string, string>();

  /**
   * Adds domains that start together, and gives the seed of each that cannot keep the run's. Their order does not
   * matter, and those that started earlier keep the seeds that they have.
   */
  add(offers: ReadonlyMap<string, Offer>, seed: number): Map<string, number> {
    // Offers arrive in any order, and a warning must not depend on it.
    for (const uri of [...offers.keys()].sort()) {
      const unscoped = offers.get(uri)?.unscoped;
      if (unscoped) this.offered.set(uri, unscoped);
    }
    const scopes = this.scopes();
    const ownerOf = (uri: string): string => JSON.stringify([scopes.get(uri), this.offered.get(uri)?.generator]);
    const shared = sharing([...this.offered].map(([uri, { names }]) => [ownerOf(uri), names]));
    const reseeded = [...scopes].filter(([uri]) => offers.has(uri) && shared.has(ownerOf(uri)));
    for (const [uri, scope] of reseeded) this.apart.set(uri, scope);
    return new Map(reseeded.map(([uri]) => [uri, this.seedOf(uri, seed)]));
  }

  /** A domain's seed, if the run has this one. */
  seedOf(uri: string, seed: number): number {
    const scope = this.apart.get(uri);
    return scope === undefined ? seed : scopedSeed(seed, scope);
  }

  /** One warning for each two domains that share a stream because they were given one scope. */
  warnings(): string[] {
    const scopes = this.scopes();
    const firstOwners = new Map<string, string>();
    const warnings = new Set<string>();
    for (const [uri, { names }] of this.offered) {
      const scope = scopes.get(uri) as string;
      for (const name of names) {
        const key = `${name} ${scope}`;
        const first = firstOwners.get(key) ?? uri;
        firstOwners.set(key, first);
        if (first !== uri) warnings.add(sameScopeWarning(first, uri, scope));
      }
    }
    return [...warnings];
  }

  /** For a domain that was not let into the run after all. */
  remove(uri: string): void {
    this.offered.delete(uri);
    this.apart.delete(uri);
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
