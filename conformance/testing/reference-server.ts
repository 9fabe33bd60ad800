// Our DEVS/SOA engine's reference models behind one address, with places to put a bug.
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';
import { toModel } from '../../domains/devs-soa-wrapper/index.js';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { domainRoutes } from '../../gateway/host/domain-routes.js';
import { HostedDomain } from '../../gateway/host/framework.js';
import { ENCODINGS } from '../../schemas/encodings.js';
import referenceModel from '../reference/devs-soa.js';

const pass = (value, next) => next(value);

/**
 * Each hook gets a value, the function that would deal with it, and a memory that lasts as long as the server.
 * `http` gets `{ call, body, headers }` and gives `{ status, body }`, or nothing to stay silent. `start` gets the model, `request` a
 * cycle or a grant, and `stream` a message's text.
 */
export async function referenceServer(bug = {}) {
  const { http: onHttp = pass, request: onRequest = pass, stream: onStream = pass, start: onStart = pass } = bug;
  const memory = {};
  let params = {};
  const model = {
    async start(context) {
      const chosen = toModel(referenceModel({ model: bug.model, ...params }));
      return onStart(chosen, async () => ({ ...(await chosen.start(context)), ports: chosen.ports }), memory);
    },
  };
  const framework = new HostedDomain(new EngineDomain(model));
  const request = framework.request.bind(framework);
  framework.request = async (given) => onRequest(given, request, memory);
  const app = domainRoutes(() => framework);

  async function answer({ call, body }) {
    const [method, resource] = call.split(' ');
    const name = /<Param Name="model">(\w+)</.exec(body)?.[1];
    if (call === 'PUT F') params = name ? { model: name } : {};
    const response = await app.request(`/${resource}`, { method, body: method === 'GET' ? undefined : body });
    return { status: response.status, body: await response.text() };
  }

  const server = http.createServer(async (incoming, response) => {
    const given = {
      call: `${incoming.method} ${incoming.url.slice(1)}`,
      body: await text(incoming),
      headers: incoming.headers,
    };
    const reply = await onHttp(given, answer, memory);
    if (reply) response.writeHead(reply.status).end(reply.body);
  });
  if (!bug.hasNoStream) {
    new WebSocketServer({ server, verifyClient: bug.verifyClient }).on('connection', (socket) => {
      const encoding = ENCODINGS.get(socket.protocol);
      const reply = async (message) => {
        try {
          return encoding.writeReply(await framework.request(encoding.readRequest(message)));
        } catch (error) {
          return encoding.writeError(error.message);
        }
      };
      socket.on('message', async (data) => {
        const message = await onStream(String(data), reply, memory);
        if (message) socket.send(message);
        else socket.close();
      });
    });
  }
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { address: `http://127.0.0.1:${server.address().port}/F`, close: () => server.close().closeAllConnections() };
}
