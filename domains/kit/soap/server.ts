import { Server } from 'soap';
import { suggest } from '../../../schemas/suggest.js';
import { type Contract, type OperationCaller, problems } from './contract.js';
import { contentOf, loadWsdl } from './envelope.js';
import { asFault } from './fault.js';
import { malformed, prose } from './fields.js';

/** Answers one envelope with another. A fault has the status 500, as SOAP 1.1 demands. */
export type EnvelopeHandler = (envelope: string, call: OperationCaller) => Promise<{ status: number; body: string }>;

/** What the library takes for a fault, when it is thrown. */
function thrown(error: unknown, namespace: string): object {
  const fault = asFault(error);
  const listed = problems.write({ problem: fault.problems }) as object;
  const detail = fault.problems.length > 0 && { problems: { attributes: { xmlns: namespace }, ...listed } };
  const faultstring = prose.write(fault.message);
  return { Fault: { faultcode: `soap:${fault.code}`, faultstring, ...(detail && { detail }), statusCode: 500 } };
}

export async function envelopeHandlerOf(contract: Contract): Promise<EnvelopeHandler> {
  const { name: service, namespace, operations } = contract;
  const wsdl = await loadWsdl(contract, (xml) => {
    try {
      const content = contentOf(xml);
      const { name, line } = content;
      if (Object.hasOwn(operations, name)) return [name, operations[name].request.read(content, true)];
      throw malformed(`${service} has no operation <${name}>. ${suggest(name, Object.keys(operations))}`, line);
    } catch (error) {
      throw thrown(error, namespace);
    }
  });
  // The library hands each method the request's connection, which here carries the caller's view of the service.
  const methods = Object.entries(operations).map(([name, { reply }]) => [
    name,
    (
      request: unknown,
      _callback: unknown,
      _headers: unknown,
      { connection }: { connection: { call: OperationCaller } },
    ) =>
      connection
        .call(name, request)
        .then((values) => reply.write(values as never))
        .catch((error) => Promise.reject(thrown(error, namespace))),
  ]);
  const server = new Server(null, '/', { [service]: { [service]: Object.fromEntries(methods) } }, wsdl);
  return async (envelope, call) => {
    const connection = { call, remoteAddress: undefined };
    const { statusCode, body } = await server.processRequest(envelope, { connection });
    // The library puts a WS-Security header with mustUnderstand on a fault of the reader, which a client must then refuse.
    return { status: statusCode, body: body.replace(/(?<=^<\?xml[^>]*><[^>]*>)<soap:Header>.*?<\/soap:Header>/s, '') };
  };
}
