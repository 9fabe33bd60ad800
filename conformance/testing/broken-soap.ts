// A SOAP service with our DEVS/SOA engine's reference models, then with one bug each, and the cases that must catch it.

import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { behaviorOf } from '../../domains/devs-soa-wrapper/digraph-to-atomic.js';
import { HostedSimulator } from '../../domains/devs-soa-wrapper/distributed/hosted-simulator.js';
import { contractOf, unknownSimulator } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { SoapFault } from '../../domains/kit/soap/fault.js';
import { envelopeHandlerOf } from '../../domains/kit/soap/server.js';
import referenceModel from '../reference/devs-soa.js';

const pass = (value, next) => next(value);

/** `call` gets `{ operation, request }`, and `http` gets `{ body, headers }` and gives `{ status, body }`. */
export async function soapServer({ call: onCall = pass, http: onHttp = pass } = {}) {
  const simulators = new Map();

  async function carryOut({ operation, request: { name, param, time, toPort, value } }) {
    if (operation === 'getIp') return { address: '127.0.0.1' };
    if (operation === 'newSimulator') {
      const params = Object.fromEntries(param.map((one) => [one.name, one.value]));
      const model = referenceModel(params);
      const { inputs = [], outputs = [] } = model;
      simulators.set(name, new HostedSimulator(name, behaviorOf(model, '', { params, seed: '0', warn() {} }), inputs));
      return { ports: { input: inputs, output: outputs } };
    }
    const simulator = simulators.get(name);
    if (!simulator) throw unknownSimulator(name);
    if (operation === 'getTN') return { tN: simulator.getTN() };
    if (operation === 'getOutput') return { message: simulator.getOutput() };
    if (operation === 'exit') simulators.delete(name);
    else if (operation === 'receiveInput') simulator.receiveInput(toPort, value);
    else simulator[operation](time);
    return {};
  }

  const handle = await envelopeHandlerOf(contractOf('Simulation'));
  const answer = ({ body }) => handle(body, async (operation, request) => onCall({ operation, request }, carryOut));
  const server = http.createServer(async (incoming, response) => {
    const { status, body } = await onHttp({ body: await text(incoming), headers: incoming.headers }, answer);
    response.writeHead(status, { 'content-type': 'text/xml' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `http://127.0.0.1:${server.address().port}/Simulation`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Does something else in place of a fault. */
const onFault = (code, handle) => ({
  call: (call, next) =>
    next(call).catch((fault) => (fault.code === code ? handle(fault, call, next) : Promise.reject(fault))),
});
const recoded = (from, to) => onFault(from, ({ message }) => Promise.reject(new SoapFault(to, message)));
const faultsAs = (change) => ({
  async http(given, next) {
    const answer = await next(given);
    return answer.status === 500 && !answer.body.includes('no such model') ? change(answer) : answer;
  },
});

// biome-ignore format: a bug reads best on few lines
export const BROKEN_SOAP = [
  ['takes an unknown simulator for a fault of its own', '9.1-unknown-simulator', recoded('Client.UnknownSimulator', 'Server')],
  ['keeps a simulator after its exit', '9.1-unknown-simulator', { call: (call, next) => (call.operation === 'exit' ? {} : next(call)) }],
  ['gives a page in place of a fault', '9.1-unknown-simulator 9.2-malformed 9.3-model-error', faultsAs(() => ({ status: 500, body: '<h1>Oops</h1>' }))],
  ['gives its faults with status 200', '9.2-malformed', faultsAs(({ body }) => ({ status: 200, body }))],
  ['lets time go backwards', '9.2-time-goes-back', onFault('Client.TimeGoesBack', () => ({}))],
  ['makes its next transition before it refuses to skip it', '9.2-skipped-event', onFault('Client.OutOfOrder', async (fault, { request }, next) => {
    const { tN: time } = await next({ operation: 'getTN', request });
    for (const operation of ['lambda', 'deltfcn']) await next({ operation, request: { ...request, time } });
    throw fault;
  })],
  ['drops input for an unknown port', '9.2-unknown-port', onFault('Client.BadInput', () => ({}))],
  ['reports a failure of its model as a lost simulator', '9.3-model-error', recoded('Server.ModelError', 'Server.Lost')],
].map(([bug, caughtBy, hooks]) => ({ bug, caughtBy: caughtBy.split(' '), ...hooks }));
