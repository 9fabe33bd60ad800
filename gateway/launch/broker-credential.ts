// The line of a broker in a file of credentials: kafka://HOST:PORT SETTING... USER:PASSWORD.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { type BrokerSecurity, SASL_MECHANISMS } from '../../schemas/brokers.js';
import type { Credential } from '../../schemas/credentials.js';
import { InputError, reasonOf } from '../../schemas/problems.js';

const SETTING = /^(?:tls|(ca|cert|key|sasl)=(?:"([^"]*)"|(\S+)))(?:\s+|$)/;
/** The user has no blank, or a misspelt "tls" would pass for a part of it, and the password would go unprotected. */
const ACCOUNT = /^([^\s:=]+):(.*)$/;
const FORM =
  "after a broker's address, write any of tls, ca=FILE, cert=FILE, key=FILE and sasl=NAME, then USER:PASSWORD.";

/** `text` is what follows the address. Files are named from the folder of `place.file`. No message quotes the line. */
export function readBrokerCredential(address: string, text: string, place: { file: string; line: number }): Credential {
  const refuse = (message: string): Error => new InputError([{ ...place, message }]);
  const broker: BrokerSecurity = {};
  let rest = text;
  for (let match = SETTING.exec(rest); match; match = SETTING.exec(rest)) {
    const [whole, name, quoted, value = quoted] = match;
    rest = rest.slice(whole.length);
    if (name === 'sasl') {
      broker.sasl = SASL_MECHANISMS.find((known) => known === value.toUpperCase());
      if (!broker.sasl) throw refuse(`sasl= takes one of ${SASL_MECHANISMS.join(', ')}.`);
      continue;
    }
    try {
      const pem = name && { [name]: readFileSync(path.resolve(path.dirname(place.file), value), 'utf8') };
      broker.tls = { ...broker.tls, ...pem };
    } catch (error) {
      throw refuse(`the file of ${name}= cannot be read: ${reasonOf(error)}`);
    }
  }
  const [, user = '', password = ''] = ACCOUNT.exec(rest) ?? [];
  if (!user && (rest || broker.sasl || !broker.tls)) throw refuse(FORM);
  if (!broker.tls?.cert !== !broker.tls?.key) throw refuse('cert= and key= go together.');
  return { address, user, password, broker };
}
