import { fillIn, type Subject } from '../../conformance/subject.js';
import { soapSubject } from '../../conformance/subjects/soap.js';
import { checkEndpoint } from '../../domains/devs-soa-wrapper/remote-type.js';
import { authorizationFor, type Credential } from '../../gateway/transport/credentials.js';
import { InputError } from '../../schemas/problems.js';
import { uploadFor } from './upload.js';

/** What `rise conform --soap` tests. */
export function subjectAt(
  address: string,
  { model, credentials }: { model?: string; credentials?: Credential[] },
): Subject {
  checkEndpoint(fillIn(address), (message) => new InputError(message));
  const authorization = authorizationFor(fillIn(address), credentials);
  return soapSubject({ address, authorization }, model === undefined ? undefined : uploadFor(model));
}
