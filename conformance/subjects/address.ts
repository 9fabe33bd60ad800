import { within } from '../../gateway/run/lifecycle.js';
import { ConnectionError } from '../../gateway/transport/connection-error.js';
import { HttpClient } from '../../gateway/transport/http-client.js';
import { isAddress } from '../../schemas/configuration.js';
import { authorizationFor } from '../../schemas/credentials.js';
import { InputError, quote } from '../../schemas/problems.js';
import { fillIn, PLACEHOLDER } from '../agreed-names.js';
import { setupOf } from '../case-context.js';
import { paramsFor } from '../params.js';
import { secretsFor } from '../secrets.js';
import type { Connection, Subject, SubjectOptions } from '../subject.js';
import type { MessageRecorder } from '../tested-domain.js';
import { HttpDomain, SIMULATION } from './http-domain.js';

const PATIENCE = 2000;

/** Sends one request that no case judges. Resolves to its status, or to nothing after a silence. */
async function aside({ address, headers }: HttpDomain, patience: number, ...request: Parameters<HttpClient['send']>) {
  const client = new HttpClient(address, headers.authorization);
  const silence = new Error();
  try {
    return (await within(client.send(...request), patience, () => silence)).status;
  } catch (error) {
    if (error !== silence) throw error;
    return undefined;
  } finally {
    client.disconnect();
  }
}

/** `after` hears whether the domain still answered when its simulation was cleared away. */
export function httpConnection(http: HttpDomain, after?: (isAnswering: boolean) => Promise<void>): Connection {
  return {
    domain: http,
    http,
    async close() {
      // A server that takes one connection at a time is free only once this one is gone.
      http.disconnect();
      const status = await aside(http, PATIENCE, 'DELETE', SIMULATION).catch(() => undefined);
      await after?.(status !== undefined);
    },
  };
}

/** A domain that is already up. */
export function addressSubject(url: string, { params, credentials }: SubjectOptions = {}): Subject {
  // A report is passed around, and a password must not go with it.
  const name = url.replace(/^(\w+:\/\/)[^/]*@/, '$1');
  if (!isAddress(fillIn(url))) {
    throw new InputError(`${quote(name)} is not an http(s) address. For a program, write --command before it.`);
  }
  const hasPlaceholder = url.includes(PLACEHOLDER);
  const domainOf = (model: string | undefined, record: MessageRecorder): HttpDomain => {
    const address = fillIn(url, model).replace(/\/+$/, '');
    return new HttpDomain(address, record, {
      params: paramsFor(model, hasPlaceholder, params),
      mayBeAbsent: hasPlaceholder && model !== undefined,
      authorization: authorizationFor(address, credentials),
    });
  };
  return {
    name,
    hasPlaceholder,
    isConcurrent: false,
    isHttp: true,
    secrets: secretsFor(url, credentials),
    async prepare(timeout) {
      const http = domainOf(undefined, () => {});
      const status = await aside(http, timeout, 'PUT', '', http.configurationFor(setupOf({}))).catch((error) => {
        if (error instanceof ConnectionError && error.isDown) throw new InputError(`${name} ${error.message}`);
      });
      if (status === 401) {
        const hasSent = http.headers.authorization !== undefined || name !== url;
        const advice = hasSent
          ? 'Check the user name and password'
          : 'Give a user name and password for it with --credentials';
        throw new InputError(`${name} answers with status 401. ${advice}.`);
      }
      // Every case ends with an abort, which must not hit somebody's run.
      if (status === 409) throw new InputError(`${name} is busy. Wait for its run, or DELETE its ${SIMULATION}.`);
    },
    async connect(model, record) {
      return httpConnection(domainOf(model, record));
    },
  };
}
