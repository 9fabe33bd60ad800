// The only servers that this one calls are those that its administrator listed.
import { isBroker } from '../../../schemas/brokers.js';
import { isAddress } from '../../../schemas/configuration.js';
import { isBelow } from '../../../schemas/credentials.js';
import { InputError, quote } from '../../../schemas/problems.js';
import { isLoopback } from '../../host/listen.js';
import type { Peer } from '../store/settings.js';

const unlisted = (name: string): InputError =>
  new InputError(`${quote(name)} is not among this server's peers. An administrator can list it.`);

/** Throws an `InputError` unless the address is at or below a peer's. */
export function checkAddress(address: string, peers: readonly Peer[]): void {
  const isCallable = isAddress(address) || isBroker(address);
  if (!isCallable || !peers.some((peer) => isBelow(address, peer.address))) throw unlisted(address);
}

const portOf = ({ port, protocol }: URL): string => port || (protocol === 'https:' ? '443' : '80');
const hostOf = ({ hostname }: URL): string => (hostname === 'localhost' ? '127.0.0.1' : hostname);

const prefixIn = (address: string): string => new URL(address).pathname.replace(/\/*$/, '/');

/** Of the known addresses with the right host and port, the one that is meant. Behind a proxy, their prefixes differ. */
function choose(server: string, candidates: readonly string[]): string | undefined {
  if (candidates.length === 0) return undefined;
  if (isAddress(server)) {
    const holding = candidates.filter((address) => prefixIn(server).startsWith(prefixIn(address)));
    if (holding.length > 0) return holding.toSorted((a, b) => prefixIn(b).length - prefixIn(a).length)[0];
    if (prefixIn(server) !== '/') throw unlisted(server);
  }
  const [first] = candidates;
  const rival = candidates.find(
    (address) => portOf(new URL(address)) === portOf(new URL(first)) && prefixIn(address) !== prefixIn(first),
  );
  if (!rival) return first;
  throw new InputError(`${quote(server)} could mean ${quote(first)} or ${quote(rival)}. Write the whole address.`);
}

/**
 * The peer that a configuration means by `host`, `host:port` or an address. Nothing stands for this server itself: one
 * of its `own` addresses, or loopback where no peer has that port, as in configurations that were written elsewhere.
 */
export function peerNamed(server: string, peers: readonly Peer[], own: readonly string[]): Peer | undefined {
  const written = isAddress(server) ? server : `http://${server}`;
  if (!URL.canParse(written)) throw new InputError(`${quote(server)} names no server. Write HOST:PORT or an address.`);
  const wanted = new URL(written);
  const hasPort = isAddress(server) || /:\d+$/.test(server);
  const matches = (address: string): boolean => {
    const url = new URL(address);
    return !isBroker(address) && hostOf(url) === hostOf(wanted) && (!hasPort || portOf(url) === portOf(wanted));
  };
  const meant = choose(server, [...own, ...peers.map(({ address }) => address)].filter(matches));
  if (meant !== undefined && own.includes(meant)) return undefined;
  const peer = peers.find(({ address }) => address === meant);
  if (!peer && !isLoopback(wanted.hostname)) throw unlisted(server);
  return peer;
}

/** As `peerNamed`, for a server that a call names. To take any port on loopback for this server would hide a slip there. */
export function peerOrSelf(server: string, peers: readonly Peer[], own: readonly string[]): Peer | undefined {
  if (server.includes('@')) throw new InputError('a server is named without a user name or password.');
  const peer = peerNamed(server, peers, own);
  const selves = own.map((address) => ({ address }));
  if (peer || peerNamed(server, selves, [])) return peer;
  throw unlisted(server);
}
