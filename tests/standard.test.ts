// The standard's own exchange, against our domain and our time manager, and with a domain that knows nothing else.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { unzipSync } from 'fflate';
import { WebSocket } from 'ws';
import { atomic, toModel } from '../domains/devs-soa-wrapper/index.js';
import { run, serve } from '../index.js';
import { figure24, figure26Reply, figure26Request } from '../schemas/testing/figures.js';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { SECOND } from '../schemas/time.js';
import { scratch, until } from './testing/command.js';
import { linksOf, scripted } from './testing/models.js';
import { paperDomain } from './testing/paper-domain.js';

const tight = (xml) => xml.replace(/>\s+</g, '><');
const cycleAt = (time) => `<RISE Version="1.0"><Time>${time}</Time></RISE>`;
const STOP = '<RISE Version="1.0"><Stop/></RISE>';

/** Sends 9 and 10 at one second, and has its next event at three. */
const second = () =>
  toModel(
    atomic({
      inputs: ['IN2'],
      outputs: ['OUT2'],
      state: { advances: [1, 2, Infinity] },
      timeAdvance: ({ advances }) => advances[0],
      output: (_, { time }) => (time === 1 ? { OUT2: [9, 10] } : undefined),
      internal: ({ advances }) => advances.shift(),
      external() {},
    }),
  );

function first(got) {
  const external = (_, __, bag, { time }) => got.push(`${time}: ${bag.IN1}`);
  return toModel(atomic({ inputs: ['IN1'], outputs: ['OUT1'], state: {}, timeAdvance: () => Infinity, external }));
}

test("a time manager's configuration may hold unknown elements, and a person's may not", async (t) => {
  const server = await serve({ d: second() });
  t.after(server.close);
  const put = (domains) => {
    const body = `<ConfigFramework><RISE Version="1.0"><Domains>${domains}</Domains></RISE></ConfigFramework>`;
    return send('PUT', server.addressOf('d'), body);
  };
  assert.equal((await put('<Self><URI>d</URI></Self><Later/>')).status, 200);
  assert.equal((await put('<Self><URI>d</URI></Self><Links><Link/></Links>')).status, 400);
  assert.match((await put('<Lnks/>')).body, /Did you mean "Links"/);
});

async function send(method, address, body, headers) {
  const [response] = await once(http.request(address, { method, headers }).end(body), 'response');
  return { status: response.statusCode, body: await text(response) };
}

/** Both domains of figure 24, configured and started by a time manager elsewhere. */
async function served(t, got = []) {
  const server = await serve({ Domain1: first(got), Domain2: second() });
  t.after(server.close);
  const [one, two] = ['Domain1', 'Domain2'].map(server.addressOf);
  for (const [own, other] of [
    [one, two],
    [two, one],
  ]) {
    assert.equal((await send('PUT', own, figure24(one, two, other))).status, 200);
    assert.equal((await send('PUT', `${own}/simulation`)).status, 201);
    await send('POST', `${own}/simulation`, cycleAt('00:00:00:000'));
  }
  return { one, two };
}

test('our domains take the request of figure 26 and give its reply', async (t) => {
  const got = [];
  const { one, two } = await served(t, got);
  const reply = await send('POST', `${two}/simulation`, cycleAt('00:00:01:000'));
  assert.deepEqual(reply, { status: 200, body: tight(figure26Reply(one, two)) });
  assert.equal((await send('POST', `${one}/simulation`, figure26Request(one))).status, 200);
  assert.deepEqual(got, ['1: 9']);
});

test('our time manager takes the reply of figure 26 and gives its request', async (t) => {
  const one = await paperDomain({ hold: 9000 });
  const replies = [
    () => '<RISE Version="1.0"><Next>00:00:01:000</Next></RISE>',
    () => figure26Reply(one.address, two.address),
  ];
  const two = await paperDomain({ tamper: (reply) => replies.shift()?.() ?? reply });
  t.after(() => [one.close(), two.close()]);
  const folder = scratch(t, { 'figure24.xml': figure24(one.address, two.address) });
  assert.equal((await run(folder, { until: 5n * SECOND })).status, 'DONE');
  const cycles = ({ requests }) => requests.map(({ body }) => body).filter((body) => body.includes('<MessagesCount>'));
  const both = tight(figure26Request(one.address))
    .replace('Count>1', 'Count>2')
    .replace(/<XEvent>.*<\/XEvent>/, (event) => event + event.replace('>9<', '>10<'));
  assert.deepEqual(cycles(one).slice(1), [both]);
  assert.match(cycles(two).at(-1), /^<RISE Version="1.0"><Time>00:00:03:000</);
});

for (const profile of ['plain', undefined]) {
  test(`a domain that uses none of our code takes part, and sees nothing new (${profile ?? 'default'})`, async (t) => {
    const paper = await paperDomain();
    t.after(paper.close);
    const got = [];
    const A = scripted([[1, ...AWKWARD_VALUES]], { react: (value, time) => void got.push([time, value]) });
    const summary = await run({ domains: { A }, links: linksOf(`A -2-> ${paper.address} -> A`) }, { profile });
    assert.deepEqual([summary.status, summary.profile], ['DONE', profile ?? 'exact']);
    assert.deepEqual(
      got,
      AWKWARD_VALUES.map((value) => [4, value]),
    );
    // It does not tell in which steps it sent its events.
    assert.equal(summary.warnings.length, 1);
    const bodies = paper.requests.map(({ body }) => body.replace(/<Value>.*?<\/Value>/gs, '')).join('');
    const names = new Set(bodies.match(/(?<=<)\w+|\w+(?==")/g));
    const known = 'ConfigFramework Options RISE Version Type Domains Self URI Links Link From Port TO Time XEvents';
    assert.deepEqual(names, new Set(`${known} MessagesCount XEvent Stop`.split(' ')));
    assert.equal(paper.isRunning, false, 'a refused <Stop> is followed by DELETE');
  });
}

test('a domain refuses a bad request with 400, and keeps its state', async (t) => {
  const { one, two } = await served(t);
  const post = (address, body) => send('POST', `${address}/simulation`, body);
  const request = figure26Request(two).replace('IN1', 'IN2');
  for (const [body, message] of [
    ['<RISE', /not well-formed/],
    [cycleAt('soon'), /is not a time/],
    [cycleAt('00:00:02:000'), /skips this domain's next event/],
    [request.replace('IN2', 'IN3'), /no input port "IN3"/],
    [request.replace(two, 'elsewhere'), /is for "elsewhere"/],
    [request.replace('<XEvent> <Time>00:00:01', '<XEvent> <Time>00:00:00'), /in the past/],
    ['<RISE><Grant Time="-1"/></RISE>', /cannot go on with a grant/],
    ['<Cycle/>', /not &lt;RISE/],
  ]) {
    const reply = await post(two, body);
    assert.equal(reply.status, 400, body);
    assert.match(reply.body, message);
  }
  assert.equal((await post(two, cycleAt('00:00:01:000'))).body, tight(figure26Reply(one, two)));
  assert.match((await post(two, cycleAt('00:00:00:500'))).body, /goes back/);
  assert.match((await post(two, cycleAt('00:00:03:000'))).body, /<Next>-1</);
});

test('a domain passes over events for others, and holds one that is stamped later', async (t) => {
  const got = [];
  const { one, two } = await served(t, got);
  const post = async (body) => (await send('POST', `${one}/simulation`, body)).body;
  assert.match(await post(figure26Request(two)), /<Next>-1</);
  assert.match(
    await post(figure26Request(one).replace('<XEvent> <Time>00:00:01', '<XEvent> <Time>00:00:04')),
    /<Next>00:00:04/,
  );
  await post(cycleAt('00:00:04:000'));
  assert.deepEqual(got, ['4: 9']);
});

test('the three URIs follow a simulation through stop, restart and abort', async (t) => {
  const { two } = await served(t);
  const statuses = async () => [
    (await send('GET', `${two}/simulation`)).status,
    (await send('GET', `${two}/results`)).status,
  ];
  assert.equal((await send('GET', `${two}/simulation`)).body, '<simulation>ALIVE</simulation>');
  assert.deepEqual(await statuses(), [200, 404]);
  assert.equal((await send('PUT', `${two}/simulation`)).status, 409);
  assert.equal((await send('POST', `${two}/simulation`, STOP)).status, 200);
  assert.deepEqual(await statuses(), [404, 200]);
  await send('PUT', `${two}/simulation`);
  assert.match((await send('POST', `${two}/simulation`, cycleAt('0:0:0:0'))).body, /<Next>00:00:01:000/);
  assert.equal((await send('DELETE', `${two}/simulation`)).status, 204);
  assert.deepEqual(await statuses(), [404, 404]);
  assert.equal((await send('POST', `${two}/simulation`, cycleAt('0:0:1:0'))).status, 404);
});

test('the stream carries the same XML', async (t) => {
  const { one, two } = await served(t);
  const socket = new WebSocket(`${two.replace('http', 'ws')}/simulation`, 'rise.xml');
  await once(socket, 'open');
  const exchange = async (message) =>
    String((await Promise.all([once(socket, 'message'), socket.send(message)]))[0][0]);
  assert.match(await exchange('<RISE'), /<Error Status="400">.*not well-formed/);
  assert.equal(await exchange(cycleAt('00:00:01:000')), tight(figure26Reply(one, two)));
});

test('a stream that is offered and cannot be opened falls back on HTTP', async (t) => {
  const server = await serve({ A: scripted([[1, 'x']]) });
  const proxy = http.createServer((request, response) => {
    const headers = { ...request.headers, connection: 'close' };
    const onward = http.request(new URL(request.url, server.addressOf('A')), { method: request.method, headers });
    request.pipe(onward).on('response', (reply) => reply.pipe(response.writeHead(reply.statusCode)));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.after(() => [proxy.close().closeAllConnections(), server.close()]);
  const links = linksOf(`http://127.0.0.1:${proxy.address().port}/sim/A -> B`);
  const { status, profile, events, domains } = await run({ domains: { B: scripted() }, links });
  assert.deepEqual([status, profile, events, domains[1].transport], ['DONE', 'exact', 1, 'http']);
});

test('the main domain manages time for the others', async (t) => {
  const got = [];
  const [here, there] = [
    await serve({ Domain1: first(got) }, { data: scratch(t) }),
    await serve({ Domain2: second() }),
  ];
  t.after(() => [here.close(), there.close()]);
  const [one, two] = [here.addressOf('Domain1'), there.addressOf('Domain2')];
  await send('PUT', one, figure24(one, two));
  assert.equal((await send('PUT', `${one}/simulation`)).status, 202);
  await until(async () => (await send('GET', `${one}/simulation`)).status === 404);
  const files = unzipSync(new Uint8Array(await (await fetch(`${one}/results`)).arrayBuffer()));
  const rows = [9, 10].map((value) => `00:00:01:000,0,${two},OUT2,${one},IN1,${value}\n`);
  assert.equal(
    Buffer.from(files['results/events.csv']).toString(),
    `time,step,from,from_port,to,to_port,value\n${rows.join('')}`,
  );
  assert.deepEqual(got, ['1: 9,10']);
  assert.equal((await send('GET', `${two}/results`)).status, 200);
});

test("a main domain's results hold its model's own files, and no journal of ours", async (t) => {
  const model = first([]);
  const start = (context) => {
    writeFileSync(path.join(context.outDir, 'journal'), 'dear diary');
    return model.start(context);
  };
  const server = await serve({ Domain1: { ...model, start }, Domain2: second() }, { data: scratch(t) });
  t.after(() => server.close());
  const [one, two] = [server.addressOf('Domain1'), server.addressOf('Domain2')];
  await send('PUT', one, figure24(one, two));
  for (const attempt of ['first run', 'second run']) {
    await send('PUT', `${one}/simulation`);
    await until(async () => (await send('GET', `${one}/simulation`)).status === 404);
    const files = unzipSync(new Uint8Array(await (await fetch(`${one}/results`)).arrayBuffer()));
    assert.deepEqual(Object.keys(files), ['results/events.csv', 'results/journal', 'results/summary.json'], attempt);
    assert.equal(Buffer.from(files['results/journal']).toString(), 'dear diary');
  }
});

test('a domain that is busy with another run is left alone', async (t) => {
  const { two } = await served(t);
  const links = [{ from: { uri: two, port: 'OUT2' }, to: { uri: 'A', port: 'in' } }];
  assert.match((await run({ domains: { A: scripted() }, links })).error.message, /a simulation is running/);
  assert.equal((await send('GET', `${two}/simulation`)).status, 200);
});

test('the server answers no web page, and serves a client that wishes for HTTP/2', async (t) => {
  const { one, two } = await served(t);
  for (const headers of [{ origin: 'http://page.example' }, { host: 'page.example' }]) {
    assert.equal((await send('DELETE', `${two}/simulation`, undefined, headers)).status, 403);
  }
  const reply = await send('POST', `${two}/simulation`, cycleAt('00:00:01:000'), {
    connection: 'Upgrade',
    upgrade: 'h2c',
  });
  assert.equal(reply.body, tight(figure26Reply(one, two)));
  await assert.rejects(serve({}, { host: 'lab.example' }), /not a loopback address/);
});
