import { readFileSync } from 'node:fs';
import { isBroker } from '../../schemas/brokers.js';
import { isAddress } from '../../schemas/configuration.js';
import type { Credential } from '../../schemas/credentials.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import { decodeText } from '../../schemas/text.js';
import { readBrokerCredential } from './broker-credential.js';

/** Reads lines of `ADDRESS USER:PASSWORD`. No message quotes a line, since it may hold a password. */
export function readCredentials(file: string): Credential[] {
  let text: string;
  try {
    text = decodeText(readFileSync(file)).text;
  } catch (error) {
    throw new InputError([{ file, message: `the credentials cannot be read: ${messageOf(error)}` }]);
  }
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    const [, first, rest] = /^(\S+)\s*(.*)$/s.exec(line.trim()) as string[];
    if (isBroker(first)) return [readBrokerCredential(first, rest, { file, line: index + 1 })];
    const [, address = '', user, password] = /^(\S+)\s+([^:]+):(.*)$/.exec(line.trim()) ?? [];
    if (isAddress(address)) return [{ address, user, password }];
    const form = /^kafka:/i.test(first) ? 'kafka://HOST:PORT' : 'an http(s) address';
    throw new InputError([{ file, line: index + 1, message: `write ${form}, a blank, and USER:PASSWORD.` }]);
  });
}
