import type { Link } from '../../schemas/configuration.js';
import { describeValues } from '../../schemas/conversions/conversion.js';
import type { LinkConversions } from './summary.js';

/** Each pair of ends that these links join, with their conversions in words if they have any. */
export function outlineLinks(
  links: readonly Link[],
): (Omit<LinkConversions, 'conversions'> & Partial<LinkConversions>)[] {
  const byEnds = new Map<string, Link[]>();
  for (const link of links) {
    const key = JSON.stringify([link.from.uri, link.from.port, link.to.uri, link.to.port]);
    if (!byEnds.get(key)?.push(link)) byEnds.set(key, [link]);
  }
  return [...byEnds.values()].map((twins) => {
    const [{ from, to }] = twins;
    const ends = { from: from.uri, fromPort: from.port, to: to.uri, toPort: to.port };
    const texts = twins.map(describeValues);
    return texts.some(Boolean) ? { ...ends, conversions: texts.map((text) => text ?? 'unchanged').join(' | ') } : ends;
  });
}

export function conversionsOf(links: readonly Link[]): LinkConversions[] | undefined {
  const converted = outlineLinks(links).filter((link): link is LinkConversions => link.conversions !== undefined);
  return converted.length > 0 ? converted : undefined;
}
