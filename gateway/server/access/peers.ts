// The only servers that this one calls are those that its administrator listed.
import { isAddress } from '../../../schemas/configuration.js';
import { isBelow } from '../../../schemas/credentials.js';
import { InputError, quote } from '../../../schemas/problems.js';
import { isLoopback } from '../../host/listen.js';
import type { Peer } from '../store/settings.js';

const unlisted = (name: string): InputError =>
  new InputError(`${quote(name)} is not among this server's peers. An administrator can list it.`);

/** Throws an `InputError` unless the address is at or below a peer's. */
export function checkAddress(address: string, peers: readonly Peer[]): void {
  if (!isAddress(address) || !peers.some((peer) => isBelow(address, peer.address))) throw unlisted(address);
}

const portOf = ({ port, protocol }: URL): string => port || (protocol === 'https:' ? '443' : '80');
const hostOf = ({ hostname }: URL): string => (hostname === 'localhost' ? '127.0.0.1' : hostname);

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
    return hostOf(url) === hostOf(wanted) && (!hasPort || portOf(url) === portOf(wanted));
  };
  if (own.some(matches)) return undefined;
  const peer = peers.find(({ address }) => matches(address));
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
