import { randomUUID } from 'node:crypto';
import { type Endpoint, RemoteModel } from '../../domains/devs-soa-wrapper/remote-model.js';
import type { Upload } from '../../domains/devs-soa-wrapper/remote-type.js';
import { checkEndpoint } from '../../domains/devs-soa-wrapper/remote-type.js';
import { NoEnvelopeFault, SoapClient } from '../../domains/devs-soa-wrapper/soap/client.js';
import { endpointBeside } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { SoapFault } from '../../domains/devs-soa-wrapper/soap/fault.js';
import { uploadFor } from '../../domains/devs-soa-wrapper/upload.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { authorizationFor, type Credential } from '../../schemas/credentials.js';
import { InputError } from '../../schemas/problems.js';
import { fillIn, PLACEHOLDER, SELF } from '../agreed-names.js';
import type { Subject } from '../subject.js';

const PACKAGE = 'rise-conform';

/** A DEVS/SOA `Simulation` service, behind the same wrapper as in a run. `upload` holds reference models for it. */
export function soapSubject({ address, authorization }: Endpoint, upload?: Upload): Subject {
  const hasPlaceholder = address.includes(PLACEHOLDER);
  const run = randomUUID();
  const code = upload && { package: PACKAGE, model: upload.model };
  return {
    name: address,
    hasPlaceholder,
    isConcurrent: false,
    async prepare(timeout) {
      const simulation = new SoapClient('Simulation', fillIn(address), { authorization, timeout });
      const main = new SoapClient('MainService', endpointBeside(fillIn(address)), { authorization, timeout });
      try {
        // A fault of the service's own shows that it is there, which is all that is asked.
        await simulation.service
          .getIp({})
          .catch((error) => (error instanceof NoEnvelopeFault ? Promise.reject(error) : undefined));
        if (upload) await main.service.upload({ package: PACKAGE, file: upload.files, server: [] });
      } catch (error) {
        throw error instanceof SoapFault ? new InputError(error.message) : error;
      } finally {
        simulation.disconnect();
        main.disconnect();
      }
    },
    async connect(model, record) {
      const endpoints = [{ address: fillIn(address, model), authorization, onMessage: record }];
      const params: Record<string, string> = model && !hasPlaceholder ? { model } : {};
      const domain = new EngineDomain(new RemoteModel({ endpoints, domain: SELF, params, run, ...code }));
      return { domain, close: () => domain.abort() };
    },
  };
}

/** What `rise conform --soap` tests. `model` is a file of reference models to upload. */
export function soapSubjectAt(
  address: string,
  { model, credentials }: { model?: string; credentials?: Credential[] },
): Subject {
  checkEndpoint(fillIn(address), (message) => new InputError(message));
  const authorization = authorizationFor(fillIn(address), credentials);
  return soapSubject({ address, authorization }, model === undefined ? undefined : uploadFor(model));
}
