// Turns a configuration with split domains into one of ordinary domains, and shows its run as the user wrote it.
import { randomUUID } from 'node:crypto';
import type { Split } from '../../domains/kit/engine.js';
import { portKey } from '../../schemas/check-configuration.js';
import { type Configuration, domainsOf, type Link, type LinkEnd } from '../../schemas/configuration.js';
import type { PartitionSpec } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { type Change, checkPorts, timed } from '../run/change.js';
import type { EventFilter } from '../run/settings.js';
import type { RunEvent } from '../time/time-manager.js';

type Outlet = Split['outlets'][number];

const RELAY = /^(.*)\.relay(-[0-9a-f]{8})?$/s;

/** A part, with the domain that it belongs to. */
interface Member {
  whole: string;
  split: Split;
  /** Input from outside goes to every part, and is shown for this one. */
  isFirst: boolean;
  /** By the part's own name for the port. */
  outlets: Map<string, Outlet>;
  /** The ports on which it sends to other parts. */
  inner: Set<string>;
}

/** The split domains of one run. */
export class Partitions {
  private readonly members = new Map<string, Member>();

  /** `splits` is by the URI of the whole domain. */
  constructor(readonly splits: ReadonlyMap<string, Split> = new Map()) {
    for (const [whole, split] of splits) {
      for (const [index, { spec }] of split.parts.entries()) {
        const outlets = split.outlets.filter(({ uri }) => uri === spec.uri);
        this.members.set(spec.uri, {
          whole,
          split,
          isFirst: index === 0,
          outlets: new Map(outlets.map((outlet) => [outlet.port + outlet.suffix, outlet])),
          inner: new Set(split.links.filter(({ from }) => from.uri === spec.uri).map(({ from }) => from.port)),
        });
      }
    }
  }

  /** Parts agree with the whole only under the exact profile. They offer it, so it is the default. */
  expand(configuration: Configuration): Configuration {
    if (this.splits.size === 0) return configuration;
    const { domains, links } = configuration;
    return {
      ...configuration,
      domains: domains.flatMap((spec) => this.splits.get(spec.uri)?.parts.map((part) => part.spec) ?? spec),
      links: [...this.expandLinks(links), ...[...this.splits.values()].flatMap((split) => split.links)],
    };
  }

  /** Throws an `InputError` if the change names a part, or a port that a split domain lacks. */
  expandChange(change: Change): Change {
    const asked = timed(change, 0n);
    const { events, links, leave, join } = asked;
    const problems = checkPorts(asked, [], (uri) => this.splits.get(uri)?.ports);
    const named = [...events, ...links.flatMap(({ from, to }) => [from, to])].map(({ uri }) => uri);
    for (const uri of new Set([...named, ...leave])) {
      const whole = this.members.get(uri)?.whole ?? this.relayedBy(uri);
      if (whole) problems.push({ message: `${quote(uri)} is only a part. Name the domain ${quote(whole)}.` });
    }
    for (const { uri } of join.filter(({ uri }) => this.splits.has(uri))) {
      problems.push({ message: `the run has had a domain ${quote(uri)} already. Give this one another name.` });
    }
    if (problems.length > 0) throw new InputError(problems);
    const expanded = this.expandLinks(links, `relay-${randomUUID().slice(0, 8)}`);
    return {
      ...change,
      join: [...join, ...this.relaysIn(expanded).map((uri) => ({ uri }))],
      events: events.flatMap((event) => this.partsOf(event.uri).map((uri) => ({ ...event, uri }))),
      links: expanded,
      leave: leave.flatMap((uri) => this.partsOf(uri)),
    };
  }

  /** Leaves out what passes between parts, and gives the other events the names and the order of an unsplit run. */
  readonly filter: EventFilter = (record) => {
    // The time manager orders unlinked outputs by part. Those of one domain and tag wait here for their turns.
    let held: { event: RunEvent; turn: number }[] = [];
    const flush = (): void => {
      const ready = held.sort((a, b) => a.turn - b.turn);
      held = [];
      for (const { event } of ready) record(event);
    };
    const pass = (given: RunEvent): void => {
      const sender = this.members.get(given.from);
      const receiver = given.to === undefined ? undefined : this.members.get(given.to);
      if (sender?.inner.has(given.fromPort) || receiver?.isFirst === false) return;
      if (given.to !== undefined && this.relayedBy(given.to) !== undefined) return;
      const outlet = sender?.outlets.get(portKey(sender.split.ports, given.fromPort));
      const event = {
        ...given,
        from: sender?.whole ?? this.relayedBy(given.from) ?? given.from,
        to: receiver?.whole ?? given.to,
      };
      if (outlet) event.fromPort = given.fromPort.slice(0, given.fromPort.length - outlet.suffix.length);
      const first = held.at(0)?.event;
      const joins = first?.from === event.from && first.time === event.time && first.step === event.step;
      if (first && !(joins && event.to === undefined)) flush();
      if (outlet && event.to === undefined) held.push({ event, turn: outlet.turn });
      else record(event);
    };
    return { pass, flush };
  };

  /** The last time to merge of a run that was cut off. A time that only some parts have finished would have holes. */
  mergeableUntil(cutOffAt: Time | undefined, unfinished: readonly string[] = []): Time | undefined {
    return cutOffAt !== undefined && unfinished.some((uri) => this.members.has(uri)) ? cutOffAt - 1n : cutOffAt;
  }

  /** The `<Server>` or `<Partition>` of a part. */
  shareOf(uri: string): PartitionSpec | undefined {
    return this.members.get(uri)?.split.parts.find(({ spec }) => spec.uri === uri)?.share;
  }

  /** A domain that is not split is its own one part. */
  partsOf(uri: string): string[] {
    return this.splits.get(uri)?.parts.map(({ spec }) => spec.uri) ?? [uri];
  }

  /** The split domain whose relay has this URI, if it is one. */
  relayedBy(uri: string): string | undefined {
    const whole = RELAY.exec(uri)?.[1];
    return whole !== undefined && this.splits.has(whole) ? whole : undefined;
  }

  /** The relays that some expanded links need. */
  relaysIn(links: readonly Link[]): string[] {
    return domainsOf({ links }).filter((uri) => this.relayedBy(uri) !== undefined);
  }

  /** Each link's copies stay together and in turn, which keeps the order of every bag. */
  private expandLinks(links: readonly Link[], relayName = 'relay'): Link[] {
    const toRelays = new Map<string, Link[]>();
    const sendersOf = ({ from, delay }: Link): LinkEnd[] => {
      const split = this.splits.get(from.uri);
      if (!split) return [from];
      const senders = split.outlets
        .filter(({ port }) => port === portKey(split.ports, from.port))
        .map(({ uri, suffix }) => ({ ...from, uri, port: from.port + suffix }));
      if (!delay || senders.length < 2) return senders;
      const to = { ...from, uri: `${from.uri}.${relayName}` };
      toRelays.set(
        `${to.uri}\0${to.port}`,
        senders.map((sender) => ({ from: sender, to })),
      );
      return [to];
    };
    const copies = links.flatMap((link) =>
      sendersOf(link).flatMap((from, turn) => {
        // Each part is to get the initial value once.
        const initial = turn === 0 ? link.initial : undefined;
        return this.partsOf(link.to.uri).map((uri) => ({ ...link, initial, from, to: { ...link.to, uri } }));
      }),
    );
    return [...copies, ...[...toRelays.values()].flat()];
  }
}
