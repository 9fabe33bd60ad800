// Each request is made on the release's data folder, with each of its writes, renames and flushes failing in turn.
import assert from 'node:assert/strict';
import childProcess from 'node:child_process';
import { scryptSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { soaServices } from '../domains/devs-soa-wrapper/services/routes.js';
import { registry } from '../domains/registry.js';
import { filesBelow } from '../gateway/files/folders.js';
import { checkData } from '../gateway/server/repair/check-data.js';
import { startRiseServer } from '../gateway/server/rise-server.js';
import { runFiles } from '../gateway/server/runs/layout.js';
import { Simulation } from '../gateway/server/runs/simulation.js';
import { Accounts } from '../gateway/server/store/accounts.js';
import { Frameworks } from '../gateway/server/store/frameworks.js';
import { Settings } from '../gateway/server/store/settings.js';
import { FIXTURES, fixture } from './compatibility/fixtures.js';
import { read } from './testing/command.js';
import { faultyDisk } from './testing/faulty-disk.js';
import { copyFolder, quickFolder } from './testing/folder-copies.js';
import { holdRuns } from './testing/held-runs.js';
import { basic, classic, passwordOf, W, zip } from './testing/server.js';

const F = `${W}/modeller/DCDpp`;
const FINISHED = 'frameworks/a75cf7f8-88c3-4e58-8de4-04c281420ffa/framework.json';
const CONFIGURATION = classic(['a.ma']);
const RESULTS = ['events.csv', 'strip/cells.json', 'strip/strip.out', 'summary.json'];

const released = (run, results) => ({
  configuration: fixture('model/strip.xml'),
  files: { 'brigade.mjs': fixture('model/brigade.mjs'), 'strip.ma': fixture('model/strip.ma') },
  run,
  results,
});
const idle = (configuration, files = {}) => ({ configuration, files, run: undefined, results: [] });

const envelope = (operation, content) =>
  `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><${operation}>${content}</${operation}></Body></Envelope>`;
const sent = (element, name, text) => `<${element}><name>${name}</name><content>${btoa(text)}</content></${element}>`;
const upload = (files) => ['POST', '/devssoa/MainService', envelope('upload', `<package>p</package>${files}`)];
/** The key of the session in the prepared folder. */
let sessionKey: string;
const inSession = (operation, content = '') => [
  'POST',
  '/cdpp/soap',
  () => envelope(operation, `<session>${sessionKey}</session>${content}`),
];

/** What tests/compatibility/README.md says that the folder holds, and what `preparedFolder` adds. */
const BEFORE = {
  accounts: { admin: true, modeller: true, reader: false },
  queue: 17,
  peers: { 'https://peer.example:8443': 'not a real password' },
  finished: released('DONE', RESULTS),
  unfinished: released('INIT', RESULTS),
  empty: idle(undefined),
  session: { ...idle(undefined, { 'a.ma': 'old', 'a.val': 'values' }), roles: { model: ['a.ma', 'a.val'] } },
  package: { 'a.mjs': 'old' },
};

const REQUESTS = {
  'making an account': {
    request: ['PUT', '/cdpp/admin/accounts/ann', '{"password":"some words"}'],
    change: { accounts: { ...BEFORE.accounts, ann: false } },
  },
  'deleting an account': {
    request: ['DELETE', '/cdpp/admin/accounts/reader'],
    change: { accounts: { admin: true, modeller: true } },
  },
  'changing a peer and a limit': {
    request: [
      'PUT',
      '/cdpp/admin/config',
      '{"limits":{"queue":5},"peers":[{"address":"http://127.0.0.1:1","user":"u","password":"new"}]}',
    ],
    change: { queue: 5, peers: { 'http://127.0.0.1:1': 'new' } },
  },
  'making a framework': { request: ['PUT', `${F}/made`, CONFIGURATION], change: { made: idle(CONFIGURATION) } },
  'replacing a configuration': {
    request: ['PUT', `${F}/finished`, CONFIGURATION],
    change: { finished: { ...BEFORE.finished, configuration: CONFIGURATION } },
  },
  'uploading a zip with a configuration': {
    request: ['POST', `${F}/empty`, zip({ 'c.xml': CONFIGURATION, 'a.ma': 'model' })],
    change: { empty: idle(CONFIGURATION, { 'c.xml': CONFIGURATION, 'a.ma': 'model' }) },
  },
  'replacing all content': {
    request: ['PUT', `${F}/finished/content`, zip({ 'configuration.xml': CONFIGURATION, 'files/a.ma': 'model' })],
    change: { finished: { ...BEFORE.finished, configuration: CONFIGURATION, files: { 'a.ma': 'model' } } },
  },
  'deleting a file': {
    request: ['DELETE', `${F}/finished/files/strip.ma`],
    change: { finished: { ...BEFORE.finished, files: { 'brigade.mjs': fixture('model/brigade.mjs') } } },
  },
  'starting a run': { request: ['PUT', `${F}/finished/simulation`], change: { finished: released('INIT', []) } },
  'aborting a run': {
    request: ['DELETE', `${F}/unfinished/simulation`],
    change: { unfinished: released('ABORTED', RESULTS) },
  },
  'deleting results': { request: ['DELETE', `${F}/finished/results`], change: { finished: released('DONE', []) } },
  'deleting a framework': { request: ['DELETE', `${F}/finished`], change: { finished: undefined } },
  "replacing a session's model": {
    request: inSession('setModel', sent('model', 'a.ma', 'new')),
    change: { session: { ...idle(undefined, { 'a.ma': 'new' }), roles: { model: ['a.ma'] } } },
  },
  'logging off': { request: inSession('logOff'), change: { session: undefined }, mayFailLate: true },
  'replacing a package': {
    request: upload(sent('file', 'b.mjs', 'new')),
    change: { package: { 'b.mjs': 'new' } },
    mayFailLate: true,
  },
  'removing a package': {
    request: upload(''),
    change: { package: {} },
    mayFailLate: true,
  },
};

/** These also meet a disk on which a change cannot even be taken back. */
const FOR_GOOD = ['deleting a file', 'aborting a run'];

const start = (data) =>
  startRiseServer({
    data,
    host: '127.0.0.1',
    port: 0,
    registry,
    extensions: [(services) => soaServices(services, data)],
  });

async function send({ address }, method, resource, given) {
  const body = typeof given === 'function' ? given() : given;
  const reply = await fetch(address + resource, { method, body, headers: { authorization: basic('admin') } });
  return { isAcknowledged: reply.ok, text: await reply.text() };
}

function edit(file, change) {
  const record = JSON.parse(read(file));
  change(record);
  fs.writeFileSync(file, JSON.stringify(record));
}

async function preparedFolder(t) {
  const data = quickFolder(t);
  copyFolder(path.join(FIXTURES, 'server'), data);
  // Hundreds of starts would each pay for a real hash.
  const key = scryptSync(passwordOf('admin'), 'salt', 32, { N: 16, r: 8, p: 1 }).toString('base64url');
  edit(path.join(data, 'accounts.json'), ({ accounts }) => {
    accounts[0].passwordHash = `scrypt$16$8$1$salt$${key}`;
  });
  const server = await start(data);
  await send(server, 'PUT', `${F}/empty`);
  const signIn = envelope('signIn', `<user>admin</user><password>${passwordOf('admin')}</password>`);
  [, sessionKey] = /session>([^<]+)/.exec((await send(server, 'POST', '/cdpp/soap', signIn)).text);
  await send(server, ...inSession('setModel', sent('model', 'a.ma', 'old') + sent('support', 'a.val', 'values')));
  await send(server, ...upload(sent('file', 'a.mjs', 'old')));
  await server.close();
  return data;
}

async function packagedFilesIn(data) {
  const records = (await filesBelow(path.join(data, 'devssoa'))).filter(({ name }) => name.endsWith('.json'));
  const files = records.map(({ file }) => JSON.parse(read(file))).find(({ name }) => name === 'p')?.files ?? [];
  return Object.fromEntries(files.map(({ name, content }) => [name, atob(content)]));
}

/** What a server that starts on the folder finds. Nothing may need mending. */
async function stateOf(data) {
  const report = (problem) => assert.fail(JSON.stringify(problem));
  await checkData(data, false, report);
  const [accounts, settings] = [await Accounts.open(data, report), await Settings.open(data, {}, report)];
  const state = {
    accounts: Object.fromEntries(accounts.all.map(({ name, mayRunCode }) => [name, mayRunCode])),
    queue: settings.limits.queue,
    peers: Object.fromEntries(settings.peers.map((peer) => [peer.address, settings.passwordFor(peer)])),
    package: await packagedFilesIn(data),
  };
  for (const framework of (await Frameworks.open(data, settings.limits, report)).all) {
    const { name, configuration, run, session } = framework.record;
    const results = run?.deleted ? [] : await runFiles(framework, 'results');
    state[session ? 'session' : name] = {
      configuration: configuration && (await framework.read(configuration)),
      files: Object.fromEntries(framework.files.map(({ name, file }) => [name, read(file)])),
      run: run?.status,
      results: results.map(({ name }) => name).sort(),
      ...(session && { roles: session.files }),
    };
  }
  return state;
}

/** Calls `attempt` with a copy of the folder for each call that can fail, until it says that none did. */
async function inTurn(t, original, attempt) {
  const data = path.join(quickFolder(t), 'data');
  for (let number = 1; ; number++) {
    copyFolder(original, data);
    if (!(await attempt(data, number))) return number - 1;
  }
}

/** Each of hundreds of starts would pay for a process that takes the system's lock, which other tests are about. */
function diskFor(t) {
  holdRuns(t);
  t.mock.method(childProcess, 'spawnSync', () => ({ status: 0 }));
  return faultyDisk(t);
}

test('whatever call fails, what was acknowledged is there after a restart, and nothing is half there', async (t) => {
  const disk = await diskFor(t);
  const original = await preparedFolder(t);
  assert.deepEqual(await stateOf(original), BEFORE);
  for (const [name, { request, change, mayFailLate = request[0] === 'DELETE' }] of Object.entries(REQUESTS)) {
    const after = Object.fromEntries(Object.entries({ ...BEFORE, ...change }).filter(([, value]) => value));
    const assertWhole = async (data, what) => {
      const state = await stateOf(data);
      if (!isDeepStrictEqual(state, BEFORE)) assert.deepEqual(state, after, what);
    };

    await t.test(`${name}, with one failure or a kill`, async (t) => {
      const [killed, refused] = [quickFolder(t), quickFolder(t)];
      const calls = await inTurn(t, original, async (data, number) => {
        const server = await start(data);
        disk.failAt(number, 'once', () => copyFolder(data, killed));
        const { isAcknowledged, text } = await send(server, ...request);
        const hasFailed = disk.mend();
        // A user who is refused tries again, and what the failure left must not spoil that.
        if (!isAcknowledged) {
          copyFolder(data, refused);
          await send(server, ...request);
        }
        await server.close();

        assert.deepEqual(await stateOf(data), after, `call ${number}: ${text}`);
        if (hasFailed) await assertWhole(killed, `a kill at call ${number}`);
        // A deletion or a package may be refused for what comes after its record. Any other refusal has changed nothing.
        if (!isAcknowledged && mayFailLate) await assertWhole(refused, `call ${number}`);
        else if (!isAcknowledged) assert.deepEqual(await stateOf(refused), BEFORE, `call ${number}`);
        return hasFailed;
      });
      assert.ok(calls >= (mayFailLate ? 2 : 4));
      t.diagnostic(`${calls} calls`);
    });

    if (!FOR_GOOD.includes(name)) continue;
    await t.test(`${name}, on a disk that fails for good`, (t) =>
      inTurn(t, original, async (data, number) => {
        const server = await start(data);
        disk.failAt(number, 'for good');
        const { isAcknowledged } = await send(server, ...request);
        const hasFailed = disk.mend();
        await server.close();
        if (isAcknowledged) assert.deepEqual(await stateOf(data), after, `call ${number}`);
        else await assertWhole(data, `call ${number}`);
        return hasFailed;
      }),
    );
  }
  assert.deepEqual([...disk.kinds].sort(), ['mkdir', 'open', 'rename', 'rm', 'sync', 'writeFile']);
});

test('a run is shown as DONE only once that is stored, and otherwise goes on at the next start', async (t) => {
  const disk = await diskFor(t);
  const original = await preparedFolder(t);
  const server = await start(original);
  await send(server, 'DELETE', `${F}/unfinished`);
  await server.close();
  // As if the server had been killed just before it stored the outcome.
  edit(path.join(original, FINISHED), ({ run }) => Object.assign(run, { status: 'INIT' }));
  const lead = t.mock.method(Simulation.prototype, 'lead');
  const calls = await inTurn(t, original, async (data, number) => {
    // The run's process has written all its files, and reports that.
    lead.mock.mockImplementation(async () => {
      disk.failAt(number, 'for good');
      return { status: 'DONE' };
    });
    const server = await start(data);
    const { text } = await send(server, 'GET', `${F}/finished/simulation/events`);
    await server.close();
    const hasFailed = disk.mend();
    const { finished } = await stateOf(data);
    const isDone = text.includes('"DONE"') || finished.run === 'DONE';
    assert.deepEqual(finished, released(isDone ? 'DONE' : 'INIT', RESULTS), `call ${number}: ${text}`);
    return hasFailed;
  });
  assert.ok(calls >= 4);
  t.diagnostic(`${calls} calls`);
});
