// Reports are passed around, and a server may repeat in a reply the credentials that it was sent.
import { unescape as unescapeUrl } from 'node:querystring';
import { basic, type Credential, credentialFor } from '../schemas/credentials.js';
import { fillIn, MODELS } from './agreed-names.js';

/** A shorter password would match ordinary text, and so be given away by where it was hidden. */
const SHORTEST = 4;

function credentialIn(address: string): Credential | undefined {
  const { username, password } = new URL(address);
  return password ? { address, user: unescapeUrl(username), password: unescapeUrl(password) } : undefined;
}

/** Each form of the passwords for an address, which may hold the placeholder. The longest come first. */
export function secretsFor(address: string, credentials?: readonly Credential[]): string[] {
  const forms = MODELS.map((model) => fillIn(address, model))
    .flatMap((one) => [credentialFor(one, credentials) ?? [], credentialIn(one) ?? []].flat())
    .flatMap(({ user, password }) => [basic(user, password).replace('Basic ', ''), `${user}:${password}`, password]);
  return [...new Set(forms)].filter(({ length }) => length >= SHORTEST).sort((a, b) => b.length - a.length);
}

export const withoutSecrets = (text: string, secrets: readonly string[] = []): string =>
  secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
