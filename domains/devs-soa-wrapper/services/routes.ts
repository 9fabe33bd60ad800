import path from 'node:path';
import { may } from '../../../gateway/server/access/rights.js';
import { type Route, serverAddress } from '../../../gateway/server/api/route.js';
import type { Extension } from '../../../gateway/server/rise-server.js';
import type { Services } from '../../../gateway/server/services.js';
import { wsdlOf } from '../../kit/soap/wsdl.js';
import { contractOf, endpointOf, SERVICE_NAMES, type ServiceName } from '../soap/contract.js';
import type { SoapDispatcher } from './dispatcher.js';
import { Packages } from './packages.js';

const headers = { 'content-type': 'text/xml; charset=utf-8' };

/** The DEVS/SOA services at `/devssoa/NAME`. The SOAP library is loaded at the first call. */
export function soaServices(services: Services, data: string): Extension {
  const packages = new Packages(path.resolve(data, 'devssoa'), services.settings.limits, services.disk);
  let dispatcher: Promise<SoapDispatcher> | undefined;
  const routesOf = (name: ServiceName): Route[] => [
    {
      id: `describe${name}`,
      method: 'GET',
      path: endpointOf('', name),
      summary: `The WSDL of DEVS/SOA's ${name}`,
      access: 'anyone',
      query: { wsdl: 'Has no effect; SOAP clients add it' },
      replies: { 200: 'WSDL 1.1' },
      produces: 'text/xml',
      handle: (call) => new Response(wsdlOf(contractOf(name), endpointOf(serverAddress(call), name)), { headers }),
    },
    {
      id: `call${name}`,
      method: 'POST',
      path: endpointOf('', name),
      summary: `A SOAP call to DEVS/SOA's ${name}`,
      access: 'coder',
      body: { types: ['text/xml'] },
      replies: { 200: 'Its reply', 500: 'A SOAP fault' },
      produces: 'text/xml',
      isCycle: ({ caller }) => name !== 'MainService' && may(caller, 'coder'),
      async handle(call) {
        dispatcher ??= import('./dispatcher.js').then(({ SoapDispatcher }) => new SoapDispatcher(services, packages));
        const { status, body } = await (await dispatcher).answer(name, call, serverAddress(call));
        return new Response(body, { status, headers });
      },
    },
  ];
  services.onAccountDisabled.push(async (account) => (await dispatcher)?.forget(account));
  services.onAccountDeleted.push(async (account) => {
    (await dispatcher)?.forget(account);
    await packages.forget(account);
  });
  return { routes: SERVICE_NAMES.flatMap(routesOf), close: async () => (await dispatcher)?.close() };
}
