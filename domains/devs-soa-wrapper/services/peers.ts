import { peerOrSelf } from '../../../gateway/server/access/peers.js';
import { NO_NETWORK } from '../../../gateway/server/runs/sandboxes.js';
import type { Services } from '../../../gateway/server/services.js';
import { keyOf } from '../../../gateway/server/store/names.js';
import type { Peer } from '../../../gateway/server/store/settings.js';
import { basic } from '../../../schemas/credentials.js';
import { quote } from '../../../schemas/problems.js';
import { badInput } from '../../kit/soap/fault.js';
import { SoapClient } from '../soap/client.js';
import { endpointOf, type ServiceName } from '../soap/contract.js';

/** A peer is given this long beyond the limit on silence, to say itself that a model is stuck. */
const GRACE = 5000;

/** The peer that an account means, or nothing for this server. Throws for any other. */
export function peerFor({ accounts, settings, own }: Services, account: string, server: string): Peer | undefined {
  const peer = peerOrSelf(server, settings.peers, own);
  // There its code would run with the rights of this server's own account.
  if (peer && !accounts.find(account)?.mayRunCode)
    throw badInput(`${quote(server)} is another server, and ${NO_NETWORK}`);
  return peer;
}

function authorizationFor({ settings }: Services, peer: Peer): string | undefined {
  return peer.user === undefined ? undefined : basic(peer.user, settings.passwordFor(peer) ?? '');
}

export function clientFor<S extends ServiceName>(services: Services, peer: Peer, service: S): SoapClient<S> {
  return new SoapClient(service, endpointOf(peer.address, service), {
    name: peer.address,
    authorization: authorizationFor(services, peer),
    timeout: services.settings.limits.silenceSeconds * 1000 + GRACE,
  });
}

/** All accounts of this server share one account on a peer, so their packages are kept apart by name. */
export const packageOn = (peer: Peer, account: string, name: string): string =>
  keyOf(peer.user ?? account) === keyOf(account) ? name : `${account}/${name}`;

/** Connections that stay open for the events of real-time runs. */
export class PeerLinks {
  private readonly links = new Map<string, { client: SoapClient<'RTSimulation'>; authorization?: string }>();

  constructor(private readonly services: Services) {}

  to(peer: Peer): SoapClient<'RTSimulation'> {
    const authorization = authorizationFor(this.services, peer);
    const known = this.links.get(peer.address);
    if (known && known.authorization === authorization) return known.client;
    const client = clientFor(this.services, peer, 'RTSimulation');
    this.links.set(peer.address, { client, authorization });
    return client;
  }

  close(): void {
    for (const { client } of this.links.values()) client.disconnect();
  }
}
