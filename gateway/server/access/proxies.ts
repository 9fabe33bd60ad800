// What changes when a reverse proxy stands before the server: who a request is from, and where the server's paths begin.
import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { InputError, quote } from '../../../schemas/problems.js';

/** The first parts of the server's own paths. Under such a prefix, a path would not show whether it still has it. */
const OWN_ROOTS = /^\/(cdpp|devssoa|metrics|sim)(\/|$)/;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** The proxies whose `X-Forwarded-For` is believed. */
export class TrustedProxies {
  private readonly list = new BlockList();

  /** Each entry is an IP address, or a network such as `10.0.0.0/8`. */
  constructor(entries: readonly string[] = []) {
    for (const entry of entries) {
      const [, address = '', bits] = /^([^/]+)(?:\/(\d+))?$/.exec(entry.trim()) ?? [];
      const family = familyOf(address);
      const allBits = family === 'ipv6' ? 128 : 32;
      if (!isIP(address) || Number(bits) > allBits)
        throw new InputError(`--trust-proxy takes IP addresses or networks, as in 10.0.0.0/8, not ${quote(entry)}.`);
      this.list.addSubnet(address, Number(bits ?? allBits), family);
    }
  }

  has(address = ''): boolean {
    return isIP(address) !== 0 && this.list.check(address, familyOf(address));
  }

  /** Each proxy appends the address that it was called from. What stands before the last stranger may be made up. */
  clientOf({ socket, headers }: IncomingMessage): string {
    let client = socket.remoteAddress ?? '';
    const forwarded = headers['x-forwarded-for'];
    if (forwarded === undefined) return client;
    for (const hop of String(forwarded).split(',').reverse()) {
      if (!this.has(client) || !isIP(hop.trim())) break;
      client = hop.trim();
    }
    return client;
  }
}

/** The path of the server's public address, with no slash at its end. */
export const prefixOf = (publicUrl?: URL): string => publicUrl?.pathname.replace(/\/+$/, '') ?? '';

/** A proxy may take the prefix off a request's target, or leave that to us. */
export function withoutPrefix(target: string, prefix: string): string {
  return prefix && !OWN_ROOTS.test(prefix) && target.startsWith(`${prefix}/`) ? target.slice(prefix.length) : target;
}
