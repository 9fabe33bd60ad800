import type { NetworkAccess } from '../../domains/kit/declaration.js';
import { authorizationFor, type Credential, credentialFor } from '../../schemas/credentials.js';
import { DEFAULT_TIMEOUT } from '../run/settings.js';
import { longestOutage } from '../run/supervision/retrying-client.js';

interface AccessOptions extends Pick<NetworkAccess, 'checkAddress'> {
  credentials?: readonly Credential[];
  timeout?: number;
}

/** Gives an engine that calls servers itself the rights and the patience of its run. */
export const networkAccess = ({
  checkAddress,
  credentials,
  timeout = DEFAULT_TIMEOUT,
}: AccessOptions): NetworkAccess => ({
  checkAddress,
  authorizationFor: (address) => authorizationFor(address, credentials),
  credentialFor: (address) => credentialFor(address, credentials),
  outage: longestOutage(timeout),
  timeout,
});
