import type { Link } from '../../schemas/configuration.js';
import { conversionsKey, describeValues } from '../../schemas/conversions/conversion.js';
import type { EventFilter } from './settings.js';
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

/** Links under the names that their events are recorded by. The copies of one for a domain's parts become one again. */
export function underRecordedNames(links: readonly Link[], filter: EventFilter | undefined): readonly Link[] {
  if (!filter || !links.some(describeValues)) return links;
  const recorded = new Map<string, Link>();
  for (const link of links) {
    const { pass } = filter(({ from, fromPort, to = '', toPort = '' }) => {
      const key = JSON.stringify([from, fromPort, to, toPort, conversionsKey(link)]);
      if (recorded.has(key)) return;
      recorded.set(key, { ...link, from: { uri: from, port: fromPort }, to: { uri: to, port: toPort } });
    });
    const { from, to } = link;
    pass({ time: 0n, step: 0, from: from.uri, fromPort: from.port, to: to.uri, toPort: to.port, value: '' });
  }
  return [...recorded.values()];
}
