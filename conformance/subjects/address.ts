import { within } from '../../gateway/run/lifecycle.js';
import { ConnectionError } from '../../gateway/transport/connection-error.js';
import { HttpClient } from '../../gateway/transport/http-client.js';
import { isAddress } from '../../schemas/configuration.js';
import { InputError, quote } from '../../schemas/problems.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';
import { fillIn, PLACEHOLDER } from '../agreed-names.js';
import { setupOf } from '../case-context.js';
import type { Connection, Subject } from '../subject.js';
import { HttpDomain, SIMULATION } from './http-domain.js';

const PATIENCE = 2000;

/** Sends one request that no case judges. Resolves to its status, or to nothing after a silence. */
async function aside(address: string, patience: number, ...request: Parameters<HttpClient['send']>) {
  const client = new HttpClient(address);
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
      const status = await aside(http.address, PATIENCE, 'DELETE', SIMULATION).catch(() => undefined);
      await after?.(status !== undefined);
    },
  };
}

/** A domain that is already up. */
export function addressSubject(url: string): Subject {
  if (!isAddress(fillIn(url))) {
    throw new InputError(`${quote(url)} is not an http(s) address. For a program, write --command before it.`);
  }
  const hasPlaceholder = url.includes(PLACEHOLDER);
  const addressOf = (model?: string): string => fillIn(url, model).replace(/\/+$/, '');
  // A report is passed around, and a password must not go with it.
  const name = url.replace(/^(\w+:\/\/)[^/]*@/, '$1');
  return {
    name,
    hasPlaceholder,
    isConcurrent: false,
    isHttp: true,
    async prepare(timeout) {
      const status = await aside(addressOf(), timeout, 'PUT', '', writeConfiguration(setupOf({}))).catch((error) => {
        if (error instanceof ConnectionError && error.isDown) throw new InputError(`${name} ${error.message}`);
      });
      // Every case ends with an abort, which must not hit somebody's run.
      if (status === 409) throw new InputError(`${name} is busy. Wait for its run, or DELETE its ${SIMULATION}.`);
    },
    async connect(model, record) {
      const choice = hasPlaceholder ? { mayBeAbsent: model !== undefined } : { parameter: model };
      return httpConnection(new HttpDomain(addressOf(model), record, choice));
    },
  };
}
