import { uncarriedCharacter } from '../../schemas/characters.js';
import { checkLinks, portKey } from '../../schemas/check-configuration.js';
import { type Link, MAX_DOMAINS } from '../../schemas/configuration.js';
import type { DomainSpec, Ports } from '../../schemas/domain-spec.js';
import { type Problem, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Time } from '../../schemas/time.js';
import type { ChangeNote } from '../journal/notes.js';

/** Something to do to a run that is under way. All of it takes effect at one time. */
export interface Change {
  /** Not before this time. By default, as soon as is safe. */
  at?: Time;
  /** Input for domains. */
  events?: readonly { uri: string; port: string; value: string }[];
  /** New domains: one that is up at its address, or one for the gateway to start. */
  join?: readonly { uri: string; spec?: DomainSpec }[];
  /** New links. */
  links?: readonly Link[];
  leave?: readonly string[];
}

/** Where a run branches off, a change gives the seed from then on. */
export interface Reseeding {
  seed?: number;
}

/** A change that has been given its time. */
export type ScheduledChange = Required<Change> & Reseeding;

export const timed = (
  { events = [], join = [], links = [], leave = [], seed }: Change & Reseeding,
  at: Time,
): ScheduledChange => ({
  at,
  events,
  join,
  links,
  leave,
  seed,
});

export function noteOf({ at, events, join, links, leave, seed }: ScheduledChange): ChangeNote {
  const written = links.map(({ from, to, delay, conversions, initial, convertUnits }) => ({
    from,
    to,
    delay: delay?.toString(),
    conversions,
    initial,
    convertUnits,
  }));
  return {
    kind: 'change',
    time: `${at}`,
    events: [...events],
    join: [...join],
    links: written,
    leave: [...leave],
    seed,
  };
}

export function changeOf({ time, links, ...rest }: ChangeNote): ScheduledChange {
  const read = links.map(({ delay, ...link }) => ({
    ...link,
    delay: delay === undefined ? undefined : BigInt(delay),
  }));
  return timed({ ...rest, links: read }, BigInt(time));
}

/** The domains that a change counts on. */
export const namesIn = ({ events, links, leave }: ScheduledChange): string[] => [
  ...events.map(({ uri }) => uri),
  ...links.flatMap(({ from, to }) => [from.uri, to.uri]),
  ...leave,
];

/** `members` are the domains that the run has ever had or been promised; `gone` those that leave it. */
export function checkNames(
  change: ScheduledChange,
  members: ReadonlySet<string>,
  gone: ReadonlySet<string>,
): Problem[] {
  const joining = change.join.map(({ uri }) => uri);
  const known = new Set([...members, ...joining]);
  const messages = [
    ...joining
      .filter((uri, index) => members.has(uri) || joining.indexOf(uri) < index)
      .map((uri) => `the run has had a domain ${quote(uri)} already. Give this one another name.`),
    ...[...new Set(namesIn(change))].flatMap((uri) => {
      if (gone.has(uri)) return `the domain ${quote(uri)} leaves the run, or has left.`;
      return known.has(uri) ? [] : `there is no domain ${quote(uri)} in the run. ${suggest(uri, known)}`;
    }),
  ];
  if (known.size > MAX_DOMAINS) messages.push(`a run may have at most ${MAX_DOMAINS} domains.`);
  return messages.map((message) => ({ message }));
}

/** `links` are those that the run has already. */
export function checkPorts(
  change: ScheduledChange,
  links: readonly Link[],
  portsOf: (uri: string) => Ports | undefined,
): Problem[] {
  const problems = checkLinks([...links, ...change.links], portsOf);
  for (const { uri, port, value } of change.events) {
    const inputs = portsOf(uri)?.inputs;
    if (!port.trim() || (inputs && !inputs.includes(portKey(portsOf(uri), port)))) {
      problems.push({
        message: `the domain ${quote(uri)} has no input port ${quote(port)}. ${suggest(port, inputs ?? [])}`,
      });
    }
    const character = uncarriedCharacter(port + value);
    if (character)
      problems.push({ message: `the event for ${quote(port)} holds ${character}, which XML cannot carry.` });
  }
  return problems;
}
