import { wsdlOf } from '../../../domains/kit/soap/wsdl.js';
import { XML } from '../api/documents.js';
import { type Route, serverAddress } from '../api/route.js';
import { contract, SESSION_SERVICE } from './contract.js';
import type { Sessions } from './sessions.js';

/** The SOAP library is loaded at the first call. */
export const sessionRoutes = (sessions: Sessions): Route[] => [
  {
    id: 'describeSessionService',
    method: 'GET',
    path: SESSION_SERVICE,
    summary: "The WSDL of DCD++'s session service",
    access: 'anyone',
    query: { wsdl: 'Has no effect; SOAP clients add it' },
    replies: { 200: 'WSDL 1.1' },
    produces: 'text/xml',
    handle: (call) => new Response(wsdlOf(contract, serverAddress(call) + SESSION_SERVICE), { headers: XML }),
  },
  {
    id: 'callSessionService',
    method: 'POST',
    path: SESSION_SERVICE,
    summary: "A SOAP call to DCD++'s session service. The envelope holds the password, or the session's key",
    access: 'anyone',
    body: { types: ['text/xml'] },
    replies: { 200: 'Its reply', 500: 'A SOAP fault' },
    produces: 'text/xml',
    // A client asks for the status again and again. The dispatcher counts each call, and logs those that change something.
    isCycle: () => true,
    async handle(call) {
      const { SessionDispatcher } = await import('./dispatcher.js');
      const { status, body } = await new SessionDispatcher(call, sessions).answer();
      return new Response(body, { status, headers: XML });
    },
  },
];
