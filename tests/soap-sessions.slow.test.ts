// The session service of the first DCD++.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { readXml } from '../schemas/xml.js';
import { fromRoot, until } from './testing/command.js';
import { python, skip } from './testing/python.js';
import { classic, linesOf, passwordOf, QUEUE, TestServer, unzip } from './testing/server.js';

const [main, peer] = [new TestServer(), new TestServer()];

before(async () => {
  await Promise.all([main.start(), peer.start()]);
  await Promise.all([main.addAccount('ann'), peer.addAccount('grid')]);
  const peers = [{ address: peer.address, user: 'grid', password: passwordOf('grid') }];
  await main.ok('PUT', '/cdpp/admin/config', { body: { peers } });
});
after(() => Promise.all([main.close(), peer.close()]));

/** It keeps a run in real time from ending. */
const LATE_EVENT = '999:00:00:000 in 1\n';

const base64 = (content) => Buffer.from(content).toString('base64');
const file = (name, content) => ({ name, content: base64(content) });
const xmlOf = (values) =>
  Object.entries(values)
    .flatMap(([name, value]) => [value].flat().map((one) => [name, one]))
    .map(([name, value]) => `<${name}>${typeof value === 'object' ? xmlOf(value) : value}</${name}>`)
    .join('');

function post(operation, values) {
  const call = xmlOf({ [operation]: values });
  const body = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>${call}</Body></Envelope>`;
  return main.request('POST', '/cdpp/soap', { as: null, body });
}

/** Resolves to the reply's elements, or rejects with the fault. */
async function call(operation, values) {
  const { status, text } = await post(operation, values);
  const [content] = readXml(text).children.find(({ name }) => name === 'Body').children;
  const reply = Object.fromEntries(content.children.map((child) => [child.name, child.text]));
  if (status !== 200) throw new Error(`${reply.faultcode} ${reply.faultstring}`);
  return reply;
}

async function signIn(user = 'ann') {
  const { session, framework } = await call('signIn', { user, password: passwordOf(user) });
  const send = (operation, values) => call(operation, { session, ...values });
  const results = async (values) => unzip(Buffer.from((await send('retrieveResults', values)).zip, 'base64'));
  return { session, framework, send, results };
}

const PUBLISHED = fromRoot('../shared/cdpp/corpus/paper-fire');
const FIRE = fs.existsSync(PUBLISHED)
  ? {
      folder: PUBLISHED,
      names: ['fire.ma', 'fire.val'],
      space: 'fire',
      zones: ['(0,0)..(14,29)', '(15,0)..(29,29)'],
      until: '07:23:12:000',
    }
  : {
      folder: fromRoot('examples/fire'),
      names: ['forest.ma'],
      space: 'forest',
      zones: ['(0,0)..(6,7)', '(0,8)..(6,15)'],
      until: '00:01:00:000',
    };

test("zeep runs Fire over two servers, and gets REST's log: the paper's, or without ../shared the example's", {
  skip,
}, async () => {
  const { folder, names, space, zones } = FIRE;
  const files = names.map((name) => [name, fs.readFileSync(path.join(folder, name))]);
  const order = {
    server: main.address,
    user: 'ann',
    password: passwordOf('ann'),
    files: Object.fromEntries(files.map(([name, content]) => [name, base64(content)])),
    partitions: [{ zone: [space + zones[0]] }, { zone: [space + zones[1]], server: `127.0.0.1:${peer.port}` }],
    until: FIRE.until,
  };
  const reply = JSON.parse(python([fromRoot('tests/testing/python/zeep_session.py')], JSON.stringify(order)));
  const results = unzip(Buffer.from(reply.zip, 'base64'));
  await until(() => peer.output.includes('"role":"follower"'));
  assert.equal(reply.afterLogOff, 'soap:Client.UnknownSession');
  assert.deepEqual(fs.readdirSync(path.join(main.data, 'frameworks')), []);

  const whole = await main.create('whole', classic(names), Object.fromEntries(files));
  const byRest = await main.run(whole, `?until=${FIRE.until}`);
  assert.ok(byRest[`results/${space}.log`].split('\n').length > 200);
  for (const name of [`${space}.log`, 'SimOut.out', 'events.csv'])
    assert.ok(results[`results/${name}`] === byRest[`results/${name}`], name);
  assert.equal(reply.time, JSON.parse(results['results/summary.json']).time);
});

test('a session takes a file of events and an inserted one, outlasts a restart, and can kill its run', async () => {
  const { send, results, framework } = await signIn();
  await send('setModel', { model: file('q.ma', QUEUE) });
  await send('setEvents', { events: file('old.ev', '00:00:01:000 in 9\n') });
  await send('setEvents', { events: file('q.ev', `00:00:01:000 in 5\n${LATE_EVENT}`) });
  await main.kill();
  await main.start();
  assert.deepEqual(
    (await main.json('GET', framework)).files.map(({ name }) => name),
    ['q.ev', 'q.ma'],
  );

  await send('startSimulation', { until: '1000h', realtime: 1 });
  await assert.rejects(send('setEvents'), /Client.OutOfOrder a simulation is running/);
  await assert.rejects(send('retrieveResults'), /Client.OutOfOrder there are no results/);
  await assert.rejects(send('insertEvent', { port: 'inn', value: 7 }), /Client.BadInput.*"inn"/);
  assert.deepEqual(await send('insertEvent', { port: 'in', value: 7, time: '500h' }), { time: '500:00:00:000' });
  await until(async () => (await send('getCurrentTime')).time >= '00:00:01:000');
  await send('killSimulation');
  assert.deepEqual(await send('getStatus'), { status: 'ABORTED' });
  assert.match((await results({ partial: true }))['results/summary.json'], /"status"/);

  await send('startSimulation', { until: '10s' });
  await main.ended(framework);
  assert.deepEqual(linesOf((await results())['results/SimOut.out']), ['00:00:03:000:0 out 5.00000']);
});

test('bad input and calls out of order get a fault that says what to do', async () => {
  await assert.rejects(call('signIn', { user: 'ann', password: 'wrong' }), /Client.Refused.*password is wrong/);
  await assert.rejects(call('getStatus', { session: 'made-up' }), /Client.UnknownSession/);
  const large = file('large.val', 'x'.repeat(300_000));
  assert.equal((await post('setModel', { session: 'made-up', model: large })).status, 403);

  const { send, framework } = await signIn();
  await assert.rejects(send('startSimulation'), /Client.OutOfOrder.*setModel first/);
  await assert.rejects(send('getCurrentTime'), /Client.OutOfOrder/);
  await assert.rejects(send('insertEvent', { port: 'in', value: 1 }), /Client.OutOfOrder/);
  await assert.rejects(send('setModel', { model: file('../q.ma', QUEUE) }), /Client.BadInput/);
  await assert.rejects(send('setGridConfiguration', { partition: { server: '127.0.0.1:1' } }), /not among.*peers/);
  await send('setModel', { model: file('q.ma', QUEUE.replace('in in@q', 'in in@r')), support: large });
  await assert.rejects(send('setEvents', { events: file('q.ma', '') }), /Client.BadInput.*two files/);
  await assert.rejects(send('startSimulation', { until: 'soon' }), /Client.BadInput until: write a time/);
  await send('startSimulation');
  await main.ended(framework);
  const { status, error } = await send('getStatus');
  assert.equal(status, 'ERROR');
  assert.match(error, /q\.ma:5/);
  assert.match(unzip(Buffer.from((await send('retrieveDebug')).zip, 'base64'))['debug/outcome.log'], /q\.ma:5/);
});

test('sources run only for an account that may run code', async () => {
  const bell = `import { Atomic, seconds } from 'rise-gateway/cdpp';
export default class Bell extends Atomic {
  static outputs = ['out'];
  initFunction() { this.holdIn('ringing', seconds(1)); }
  outputFunction() { this.sendOutput('out', 1); }
}`;
  const model = file('m.ma', '[top]\ncomponents : b@Bell\nout : out\nlink : out@b out\n');
  const outcomes = {};
  for (const user of ['ann', 'admin']) {
    const { send, results, framework } = await signIn(user);
    await send('setModel', { model });
    await send('setSources', { source: file('Bell.mjs', bell) });
    await send('startSimulation', { until: '10s' });
    outcomes[user] = (await main.ended(framework)).error ?? (await results())['results/SimOut.out'];
  }
  assert.match(outcomes.ann, /code/);
  assert.deepEqual(linesOf(outcomes.admin), ['00:00:01:000:0 out 1.00000']);
});

test('a new password ends a session', async () => {
  await main.addAccount('bob');
  const { send, framework } = await signIn('bob');
  await main.ok('PUT', '/cdpp/admin/accounts/bob', { body: { password: 'another' } });
  await assert.rejects(send('getStatus'), /Client.UnknownSession/);
  assert.equal(await main.statusOf(framework), 'IDLE');
});

test('an abandoned session expires, but not while its run heads for an end or its account is disabled', async () => {
  await main.addAccount('cy');
  const [disabled, patient, endless] = [await signIn('cy'), await signIn(), await signIn()];
  for (const { send } of [patient, endless]) {
    await send('setModel', { model: file('q.ma', QUEUE) });
    await send('setEvents', { events: file('q.ev', LATE_EVENT) });
  }
  await patient.send('startSimulation', { until: '1000h', realtime: 1 });
  await endless.send('startSimulation', { realtime: 1 });
  await main.ok('PUT', '/cdpp/admin/accounts/cy', { body: { disabled: true } });
  const ordinary = await main.create('ordinary', classic(['q.ma']), { 'q.ma': QUEUE });
  const expired = ({ framework }) => until(async () => (await main.request('GET', framework)).status === 404);

  await main.limit({ sessionSeconds: 0.1 });
  await expired(endless);
  assert.match(await main.statusOf(patient.framework), /INIT|RUNNING/);
  await main.ok('DELETE', `${patient.framework}/simulation`);
  await expired(patient);
  assert.equal(await main.statusOf(disabled.framework), 'IDLE');
  assert.match((await main.ok('GET', '/metrics')).text, /^rise_runs_running 0$/m);
  assert.equal(await main.statusOf(ordinary), 'IDLE');
});
