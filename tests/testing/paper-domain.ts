// A domain written from the standard alone. It uses none of our code, and knows none of our extensions.
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

const inner = (xml, name) => [...xml.matchAll(new RegExp(`<${name}>(.*?)</${name}>`, 'gs'))].map((match) => match[1]);
const toMilliseconds = (time) =>
  time.split(':').reduce((sum, field, i) => sum * [1, 60, 60, 1000][i] + Number(field), 0);
const toTime = (ms) => {
  const field = (value, width) => String(Math.floor(value)).padStart(width, '0');
  return [field(ms / 3.6e6, 2), field((ms / 6e4) % 60, 2), field((ms / 1e3) % 60, 2), field(ms % 1e3, 3)].join(':');
};

/** Sends each value on after `hold` milliseconds. `tamper(reply, ms, response)` may change a reply, or return none. */
export async function paperDomain({ hold = 1000, tamper = (reply) => reply } = {}) {
  const state = { requests: [], connections: 0, isRunning: false };
  let routes = [];
  let held = [];

  const cycle = (body) => {
    const now = toMilliseconds(inner(body, 'Time')[0]);
    held.push(...inner(body, 'Value').map((value) => ({ due: now + hold, value })));
    const leaving = held.filter(({ due }) => due === now);
    held = held.filter(({ due }) => due > now);
    const stamp = `<Time>${toTime(now)}</Time>`;
    const events = leaving.flatMap(({ value }) =>
      routes.map((to) => `<XEvent>${stamp}${to}<Value>${value}</Value></XEvent>`),
    );
    const list = `<XEvents><MessagesCount>${events.length}</MessagesCount>${events.join('')}</XEvents>`;
    const next = held.length > 0 ? toTime(held[0].due) : '-1';
    return [`<RISE Version="1.0"><URI>${state.address}</URI>${list}<Next>${next}</Next></RISE>`, now];
  };

  const server = http.createServer(async (request, response) => {
    const body = await text(request);
    const call = `${request.method} ${request.url}`;
    state.requests.push({ call, body });
    if (call === 'PUT /paper') {
      const own = inner(body, 'Link').filter((link) => inner(link, 'URI')[0] === state.address);
      routes = own.map((link) => inner(link, 'TO')[0]);
      response.writeHead(201).end();
    } else if (call === 'PUT /paper/simulation' || call === 'DELETE /paper/simulation') {
      state.isRunning = request.method === 'PUT';
      held = [];
      response.end('done');
    } else if (call === 'GET /paper/simulation' && state.isRunning) {
      response.end('<simulation>ALIVE</simulation>');
    } else if (call === 'POST /paper/simulation' && body.includes('<Time>')) {
      const reply = tamper(...cycle(body), response);
      if (reply !== undefined) response.end(reply);
    } else response.writeHead(request.method === 'POST' ? 400 : 404).end();
  });
  server.on('connection', () => state.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  state.address = `http://127.0.0.1:${server.address().port}/paper`;
  state.close = () => server.close().closeAllConnections();
  return state;
}
