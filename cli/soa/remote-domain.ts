import { loadRemote } from '../../domains/devs-soa-wrapper/remote-type.js';
import { endpointBeside } from '../../domains/devs-soa-wrapper/soap/contract.js';
import type { Model } from '../../domains/kit/engine.js';
import { isWithin } from '../../domains/kit/model-file.js';
import { commandOf } from '../../domains/process-wrapper/command.js';
import { LONGEST_OUTAGE } from '../../gateway/recovery/courier.js';
import { DEFAULT_TIMEOUT } from '../../gateway/run/settings.js';
import { authorizationFor } from '../../gateway/transport/credentials.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError } from '../../schemas/problems.js';
import type { Reach } from '../engines.js';
import { digestsOf } from '../launch/digests.js';

export const withImports = (module: string): string[] => Object.keys(digestsOf([module]));

/** A DEVS/SOA domain whose simulators are behind SOAP. */
export function loadSoapDomain(
  spec: DomainSpec,
  { credentials, checkAddress, timeout = DEFAULT_TIMEOUT }: Reach,
): Model {
  return loadRemote(spec, {
    commandOf,
    outage: Math.min(timeout * 0.75, LONGEST_OUTAGE),
    filesOf: (module) => withImports(module).filter((file) => !spec.confinement || isWithin(spec.folder, file)),
    authorize(address) {
      if (spec.confinement && !checkAddress) throw new InputError('this server calls no endpoint for this domain.');
      checkAddress?.(address);
      // An upload goes to the service beside it.
      if (spec.model) checkAddress?.(endpointBeside(address));
      return authorizationFor(address, credentials);
    },
  });
}
