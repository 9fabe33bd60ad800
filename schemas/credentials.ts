import type { BrokerSecurity } from './brokers.js';

/** A user name and password for an address, and for every address below it. */
export interface Credential {
  address: string;
  user: string;
  password: string;
  /** For the address of a Kafka broker. The user may then be empty. */
  broker?: BrokerSecurity;
}

export const basic = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

/** `origin` is the same for all addresses that are not the web's. */
const originOf = ({ protocol, host }: URL): string => `${protocol}//${host.toLowerCase()}`;

/** Compares parsed addresses, so that neither `..` nor a longer host name passes for the base. */
export function isBelow(address: string, base: string): boolean {
  const [inner, outer] = [new URL(address), new URL(base)];
  return originOf(inner) === originOf(outer) && `${inner.pathname}/`.startsWith(outer.pathname.replace(/\/*$/, '/'));
}

/** The most specific of the credentials that cover an address. */
export function credentialFor(address: string, credentials: readonly Credential[] = []): Credential | undefined {
  const covering = credentials.filter((credential) => isBelow(address, credential.address));
  return covering.sort((a, b) => b.address.length - a.address.length)[0];
}

export function authorizationFor(address: string, credentials?: readonly Credential[]): string | undefined {
  const credential = credentialFor(address, credentials);
  return credential && basic(credential.user, credential.password);
}
