// Random networks of reference models around the subject, and the ways to make one smaller.

import { SELF } from '../agreed-names.js';
import { PORTS } from '../checks/scenario.js';

/** Time in a network goes in tenths of a second, which floats do not hold exactly. */
export const TICK = 100_000_000n;
const LAST_TICK = 40;
/** A passive domain that hears all that the subject sends. */
export const SINK = 'sink';

export interface NetworkPeer {
  name: string;
  engine: 'DCDpp' | 'DEVSSOA';
  /** It is a mixer that starts with this number. */
  n: number;
}

export interface NetworkLink {
  from: string;
  fromPort: string;
  to: string;
  toPort: string;
  /** In ticks. */
  delay: number;
}

export interface NetworkKind {
  model: 'echo' | 'mixer';
  profile: 'plain' | 'exact';
  /** The share of links that have a delay. */
  delayedShare: number;
}

export interface Network {
  model: NetworkKind['model'];
  peers: NetworkPeer[];
  wires: NetworkLink[];
  /** The last tick. */
  end: number;
}

export function randomNetwork({ model, delayedShare }: NetworkKind, random: () => number): Network {
  const below = (count: number): number => Math.floor(random() * count);
  const pick = <T>(list: readonly T[]): T => list[below(list.length)];
  const peers = Array.from({ length: 2 + below(3) }, (_, index): NetworkPeer => {
    return index % 2 === 0
      ? { name: `cdpp${index + 1}`, engine: 'DCDpp', n: below(97) }
      : { name: `soa${index + 1}`, engine: 'DEVSSOA', n: below(97) };
  });
  const others = peers.map(({ name }) => name);
  const portsOf = (name: string) => PORTS[name === SELF ? model : 'mixer'];
  const ends = [
    [pick(others), SELF],
    [pick(others), SELF],
    [SELF, pick(others)],
    ...Array.from({ length: 2 + below(6) }, () => [pick([SELF, ...others]), pick([SELF, ...others])]),
  ];
  // One wire from a domain to a port, since the standard's event does not say which port it left by.
  const wires = new Map<string, NetworkLink>();
  for (const [from, to] of ends) {
    const fromPort = pick(portsOf(from).outputs);
    const toPort = pick(portsOf(to).inputs);
    const delay = random() < delayedShare ? 1 + below(3) : 0;
    wires.set([from, to, toPort].join(), { from, fromPort, to, toPort, delay });
  }
  const delay = delayedShare === 1 ? 1 : 0;
  const taps = PORTS[model].outputs.map((port) => ({ from: SELF, fromPort: port, to: SINK, toPort: port, delay }));
  return { model, peers, wires: [...wires.values(), ...taps], end: LAST_TICK };
}

/** Networks that lack one peer or one wire of this one. */
export function smallerThan(network: Network): Network[] {
  const { peers, wires } = network;
  const withoutPeer = ({ name }: NetworkPeer): Network => ({
    ...network,
    peers: peers.filter((peer) => peer.name !== name),
    wires: wires.filter(({ from, to }) => from !== name && to !== name),
  });
  const withoutWire = (wire: NetworkLink): Network => ({ ...network, wires: wires.filter((other) => other !== wire) });
  return [...peers.map(withoutPeer), ...wires.filter(({ to }) => to !== SINK).map(withoutWire)];
}

export function describe({ model, peers, wires, end }: Network): string[] {
  return [
    `${SELF}: ${model}`,
    ...peers.map(({ name, engine, n }) => `${name}: mixer in ${engine}, starting with n = ${n}`),
    ...wires.map(({ from, fromPort, to, toPort, delay }) => {
      return `${from}.${fromPort} -> ${to}.${toPort}${delay ? ` after ${delay / 10} s` : ''}`;
    }),
    `until ${end / 10} s`,
  ];
}
