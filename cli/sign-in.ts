import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { isAddress } from '../schemas/configuration.js';
import { type Credential, credentialFor } from '../schemas/credentials.js';
import { InputError } from '../schemas/problems.js';
import { EXIT_STATUS } from './exit-status.js';

interface SignInOptions {
  server: string;
  user?: string;
  credentials?: Credential[];
}

async function askPassword(user: string): Promise<string> {
  if (!process.stdin.isTTY) throw new InputError('there is no password. Set RISE_PASSWORD, or give --credentials.');
  process.stderr.write(`Password for ${user}: `);
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: silent, terminal: true });
  terminal.once('SIGINT', () => process.exit(EXIT_STATUS.ABORTED));
  return terminal.question('').finally(() => {
    terminal.close();
    process.stderr.write('\n');
  });
}

/** A password is never an argument, where other users of the machine could read it. */
export async function signIn({ server, user, credentials }: SignInOptions): Promise<Credential> {
  if (!isAddress(server) || new URL(server).username) {
    throw new InputError('--server takes an http(s) address with no user name, such as http://127.0.0.1:8080.');
  }
  const address = server.replace(/(\/cdpp)?\/*$/, '');
  const listed = credentialFor(
    address,
    credentials?.filter((credential) => (user ?? credential.user) === credential.user),
  );
  if (listed) return { ...listed, address };
  if (!user) throw new InputError('name the account with --user or RISE_USER, or give --credentials.');
  return { address, user, password: process.env.RISE_PASSWORD ?? (await askPassword(user)) };
}
