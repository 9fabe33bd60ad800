// A correct domain that knows the standard's cycle and nothing more. It uses none of our code.
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

const all = (xml, name) => [...xml.matchAll(new RegExp(`<${name}>(.*?)</${name}>`, 'gs'))].map((match) => match[1]);
const first = (xml, name) => all(xml, name)[0];

function milliseconds(written = '') {
  const [, h, m, s, ms] = /^(\d\d+):(\d\d):(\d\d):(\d\d\d)$/.exec(written) ?? [];
  return ((Number(h) * 60 + Number(m)) * 60 + Number(s)) * 1000 + Number(ms);
}
const written = (ms) => new Date(ms).toISOString().slice(11, 23).replace('.', ':');

/**
 * Its model holds each value on IN2 for two seconds, and sends it on OUT2. With `ticks`, it also sends every second.
 * It refuses <Stop/>, any other port, a cycle that it has had already, and a cycle in which it has nothing to do.
 */
export async function plainDomain({ ticks }) {
  let routes = [];
  let run = null;

  function cycle(body) {
    const now = milliseconds(first(body, 'Time'));
    const inputs = all(body, 'XEvent');
    const isIdle = now > 0 && inputs.length === 0 && !run.held.some(({ due }) => due === now);
    const isBad = inputs.some((event) => first(event, 'Port') !== 'IN2') || body === run.lastBody;
    if (!(now >= run.now) || isIdle || isBad) return [400];
    const leaving = run.held.filter(({ due }) => due === now);
    const held = run.held.filter(({ due }) => due > now);
    held.push(...inputs.map((event) => ({ due: now + 2000, value: first(event, 'Value') })));
    if (leaving.some(({ value }) => value === 'tick')) held.push({ due: now + 1000, value: 'tick' });
    run = { now, held, lastBody: body };
    const events = leaving.flatMap(({ value }) =>
      (routes.length > 0 ? routes : ['<Port>OUT2</Port>']).map(
        (to) => `<XEvent><Time>${written(now)}</Time>${to}<Value>${value}</Value></XEvent>`,
      ),
    );
    const next = held.length > 0 ? written(Math.min(...held.map(({ due }) => due))) : '-1';
    const list = `<XEvents><MessagesCount>${events.length}</MessagesCount>${events.join('')}</XEvents>`;
    return [200, `<RISE Version="1.0"><URI>Domain2</URI>${list}<Next>${next}</Next></RISE>`];
  }

  function answer(call, body) {
    if (call === 'PUT /sim') {
      const from = `<Port>OUT2</Port>${first(body, 'Self')}`;
      routes = all(body, 'Link').flatMap((link) => (first(link, 'From') === from ? first(link, 'TO') : []));
      return [201];
    }
    if (call === 'PUT /sim/simulation') {
      run = { now: 0, held: ticks ? [{ due: 1000, value: 'tick' }] : [] };
      return [202];
    }
    if (!run || !call.endsWith('/simulation')) return [404];
    if (call.startsWith('GET')) return [200, '<simulation>ALIVE</simulation>'];
    if (call.startsWith('POST')) return cycle(body);
    run = null;
    return [204];
  }

  const server = http.createServer(async (request, response) => {
    const [status, body] = answer(`${request.method} ${request.url}`, await text(request));
    response.writeHead(status, { connection: 'close' }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { address: `http://127.0.0.1:${server.address().port}/sim`, close: () => server.close() };
}
