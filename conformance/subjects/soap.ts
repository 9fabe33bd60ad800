import { randomUUID } from 'node:crypto';
import { type Endpoint, RemoteModel } from '../../domains/devs-soa-wrapper/remote-model.js';
import { checkEndpoint } from '../../domains/devs-soa-wrapper/remote-type.js';
import { NoEnvelopeFault, SoapClient } from '../../domains/devs-soa-wrapper/soap/client.js';
import { endpointBeside, parametersOf } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { uploadFor } from '../../domains/devs-soa-wrapper/upload.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { SoapFault } from '../../domains/kit/soap/fault.js';
import { authorizationFor } from '../../schemas/credentials.js';
import { InputError } from '../../schemas/problems.js';
import { fillIn, PLACEHOLDER, SELF } from '../agreed-names.js';
import { paramsFor } from '../params.js';
import { secretsFor } from '../secrets.js';
import type { Subject, SubjectOptions } from '../subject.js';
import { RawSoap } from './raw-soap.js';

const PACKAGE = 'rise-conform';

export interface SoapOptions extends SubjectOptions {
  /** A file of reference models to upload. */
  model?: string;
}

/** A DEVS/SOA `Simulation` service, behind the same wrapper as in a run. */
export function soapSubject(address: string, { model: file, params, credentials }: SoapOptions = {}): Subject {
  checkEndpoint(fillIn(address), (message) => new InputError(message));
  const upload = file === undefined ? undefined : uploadFor(file);
  const hasPlaceholder = address.includes(PLACEHOLDER);
  const run = randomUUID();
  const code = upload && { package: PACKAGE, model: upload.model };
  const endpointOf = (model?: string): Endpoint => ({
    address: fillIn(address, model),
    authorization: authorizationFor(fillIn(address, model), credentials),
  });
  return {
    name: address,
    hasPlaceholder,
    isConcurrent: false,
    secrets: secretsFor(address, credentials),
    async prepare(timeout) {
      const { authorization } = endpointOf();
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
      const endpoints = [{ ...endpointOf(model), onMessage: record }];
      const choice = { ...code, params: paramsFor(model, hasPlaceholder, params) };
      const domain = new EngineDomain(new RemoteModel({ endpoints, domain: SELF, run, ...choice }));
      return { domain, close: () => domain.abort() };
    },
    soap(record, model) {
      const param = parametersOf(paramsFor(model, hasPlaceholder, params));
      return new RawSoap(endpointOf(model), { ...code, run, param, domain: SELF }, record);
    },
  };
}
