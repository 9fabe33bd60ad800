// A run as the views take it, whether it comes from a report or from a stream.
import type { Time } from '../../../schemas/time.js';
import type { ReportData, ShownDomain, ShownLink } from '../report-data.js';

export interface Row {
  /** Its place among the run's events, where that is known. */
  number?: number;
  time: Time;
  step: number;
  link: ShownLink;
  value: string;
}

export interface RunModel {
  domains: readonly ShownDomain[];
  links: readonly ShownLink[];
  rows: readonly Row[];
}

/** An empty field lets everything pass. */
export interface Filter {
  domain: string;
  port: string;
}

/** Where inserted events come from and unlinked outputs go. No domain has this name. */
export const OUTSIDE = '';

export const passes = ({ from, fromPort, to, toPort }: ShownLink, { domain, port }: Filter): boolean =>
  (!domain || from === domain || to === domain) && (!port || fromPort === port || toPort === port);

export const senderOf = ({ from, fromPort }: ShownLink): string => (from ? `${from}.${fromPort}` : '(inserted)');
export const receiverOf = ({ to, toPort }: ShownLink): string => (to === undefined ? '(output)' : `${to}.${toPort}`);

export const portsOf = ({ fromPort, toPort }: ShownLink): string =>
  fromPort && toPort && fromPort !== toPort ? `${fromPort} → ${toPort}` : fromPort || (toPort ?? '');

/** Adds the domains that only the links tell of. */
export function withLinked(domains: readonly ShownDomain[], links: readonly ShownLink[]): ShownDomain[] {
  const known = new Map(domains.map((domain) => [domain.uri, domain]));
  for (const uri of links.flatMap(({ from, to }) => [from, to])) if (uri && !known.has(uri)) known.set(uri, { uri });
  return [...known.values()];
}

/** The class that gives a domain its colour in every view. */
export function huesOf(domains: readonly ShownDomain[]): (uri: string) => string {
  const hues = new Map(domains.map(({ uri }, at) => [uri, `hue${at % 8}`]));
  return (uri) => hues.get(uri) ?? hues.get(uri.replace(/\.[^.]*$/, '')) ?? 'outside';
}

export function modelOf({ domains, links, events }: ReportData): RunModel {
  const rows = events.numbers.map((number, at) => ({
    number,
    time: BigInt(events.times[at]),
    step: events.steps[at],
    link: links[events.links[at]],
    value: events.values[at],
  }));
  return { domains: withLinked(domains, links), links, rows };
}
