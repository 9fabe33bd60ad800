// Mistakes in what a configuration means, as opposed to how it is written.

import { type Configuration, domainsOf, isAddress, type Link, type LinkEnd, MAX_DOMAINS } from './configuration.js';
import { conversionsKey } from './conversions/conversion.js';
import type { Ports } from './domain-spec.js';
import { type Problem, quote } from './problems.js';
import { suggest } from './suggest.js';

/** The engine's own spelling of a port that a link names. */
export const portKey = (ports: Ports | undefined, name: string): string =>
  ports?.ignoreCase ? name.toLowerCase() : name;

function unknownDomain(uri: string, declared: ReadonlySet<string>): string | undefined {
  if (isAddress(uri)) {
    const { search, hash, username, password } = new URL(uri);
    if (username || password) return 'an address holds a user name or password, which results would show. Remove it.';
    return search || hash ? `the address ${quote(uri)} has a query or fragment. Remove it.` : undefined;
  }
  if (declared.has(uri)) return undefined;
  const advice = declared.size > 0 ? suggest(uri, declared) : 'Add a <Domain> for it.';
  return `${quote(uri)} is neither a <Domain> nor an http(s) address. ${advice}`;
}

/** Checks that every name is a domain, that no domain is declared twice, and that each is linked. */
export function checkDomains(
  configuration: Pick<Configuration, 'links' | 'main' | 'mainLine' | 'file'>,
  domains: readonly { uri: string; line?: number }[],
): Problem[] {
  const { links, main, mainLine, file } = configuration;
  const problems: Problem[] = [];
  const declared = new Set<string>();
  const linked = new Set(domainsOf({ links }));
  const count = domainsOf(
    configuration,
    domains.map((domain) => domain.uri),
  ).length;
  for (const { uri, line } of domains) {
    if (declared.has(uri))
      problems.push({ file, line, message: `there is a second domain ${quote(uri)}. Rename one.` });
    else if (count > 1 && !linked.has(uri)) {
      problems.push({
        file,
        line,
        warning: true,
        message: `no link names the domain ${quote(uri)}, so it runs alone.`,
      });
    }
    declared.add(uri);
  }
  const ends: { uri: string; line?: number }[] = links.flatMap(({ from, to }) => [from, to]);
  for (const { uri, line } of main ? [{ uri: main, line: mainLine }, ...ends] : ends) {
    const message = unknownDomain(uri, declared);
    if (message) problems.push({ file, line, message });
  }
  if (count > MAX_DOMAINS) problems.push({ file, message: `there are ${count} domains; the limit is ${MAX_DOMAINS}.` });
  return problems;
}

const portSets = new WeakMap<readonly string[], Set<string>>();

/** A model may have as many ports as there are links, so its list is not searched for each. */
function hasPort(ports: readonly string[], key: string): boolean {
  const set = portSets.get(ports) ?? new Set(ports);
  portSets.set(ports, set);
  return set.has(key);
}

function unknownPort({ uri, port }: LinkEnd, side: 'inputs' | 'outputs', ports: Ports | undefined): string | undefined {
  const known = ports?.[side];
  const key = portKey(ports, port);
  if (!known || hasPort(known, key)) return undefined;
  const [wanted, other] = side === 'inputs' ? ['input', ports.outputs] : ['output', ports.inputs];
  const advice = other && hasPort(other, key) ? 'A link goes <From> an output <TO> an input.' : suggest(port, known);
  return `the domain ${quote(uri)} has no ${wanted} port ${quote(port)}. ${advice}`;
}

/** Checks links against the ports that are known, and against each other. Two may share their ends if they convert differently. */
export function checkLinks(
  links: readonly Link[],
  portsOf: (uri: string) => Ports | undefined,
  file?: string,
): Problem[] {
  const problems: Problem[] = [];
  const seen = new Map<string, Link>();
  for (const link of links) {
    const { from, to } = link;
    for (const [end, side] of [[from, 'outputs'] as const, [to, 'inputs'] as const]) {
      const message = unknownPort(end, side, portsOf(end.uri));
      if (message) problems.push({ file, line: end.line, message });
    }
    const key =
      JSON.stringify([from, to].map(({ uri, port }) => [uri, portKey(portsOf(uri), port)])) + conversionsKey(link);
    const first = seen.get(key);
    if (first) {
      const twin = first.line ? `the one on line ${first.line}` : 'an earlier one';
      const message = `the link from ${quote(from.port)} of ${quote(from.uri)} duplicates ${twin}. Remove one.`;
      problems.push({ file, line: link.line, message });
    } else seen.set(key, link);
  }
  return problems;
}
