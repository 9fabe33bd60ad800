// Damage is done to the data folder that release 0.1.0 left.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { beforeEach, test } from 'node:test';
import { registry } from '../../../domains/registry.js';
import { FIXTURES, fixture } from '../../../tests/compatibility/fixtures.js';
import { read, rise, scratch } from '../../../tests/testing/command.js';
import { holdRuns } from '../../../tests/testing/held-runs.js';
import { basic, W } from '../../../tests/testing/server.js';
import { startRiseServer } from '../rise-server.js';
import { Accounts } from '../store/accounts.js';
import { checkData } from './check-data.js';

const FINISHED = 'frameworks/a75cf7f8-88c3-4e58-8de4-04c281420ffa';
const UNFINISHED = 'frameworks/5e201503-8afc-48b3-9d34-4dcdabc07f62';
const MODEL = 'content/a81967971d5512c2490c02315379c4520c6cebcc9cfe835c5ca082a0c09717aa';
const F = `${W}/modeller/DCDpp`;

beforeEach((t) => holdRuns(t));

function released(t) {
  const data = scratch(t);
  fs.cpSync(path.join(FIXTURES, 'server'), data, { recursive: true });
  return { data, at: (...names) => path.join(data, ...names) };
}

/** Starts a server. Resolves to its log, and to the status or the text of each resource. */
async function served(data, ...resources) {
  let log = '';
  const onLog = (line) => {
    log += line;
  };
  const server = await startRiseServer({ data, host: '127.0.0.1', port: 0, registry, onLog });
  const replies = [];
  for (const resource of resources) {
    const reply = await fetch(server.address + resource, { headers: { authorization: basic('admin') } });
    const text = await reply.text();
    replies.push(reply.ok ? text : reply.status);
  }
  await server.close();
  return { log, replies };
}

/** Checks, repairs and checks again. Resolves to what was found. */
async function repaired(data) {
  const listing = () => fs.readdirSync(data, { recursive: true }).sort();
  const before = listing();
  assert.ok((await checkData(data, false, () => {})).found > 0);
  assert.deepEqual(listing(), before);
  const found = [];
  await checkData(data, true, ({ fault, remedy }) => found.push(`${fault} ${remedy}`));
  await checkData(data, false, (finding) => assert.fail(JSON.stringify(finding)));
  return found.join('\n');
}

test("the release's folder is whole, and the command's status says whether one is", async (t) => {
  const { data, at } = released(t);
  const check = async (...flags) => {
    const { status, stdout } = await rise(data, 'check-data', '.', ...flags);
    return [status, stdout.trim().split('\n').at(-1)];
  };
  assert.deepEqual(await check(), [0, '2 frameworks, 0 faults.']);
  fs.rmSync(at(FINISHED, MODEL));
  assert.deepEqual(await check(), [1, '2 frameworks, 1 fault.']);
  assert.deepEqual(await check('--repair'), [0, '2 frameworks, 1 fault, 1 repaired.']);
  assert.equal(read(at(FINISHED, MODEL)), fixture('model/strip.ma'));
});

test('a framework whose record cannot be used is named and kept, and the others are served', async (t) => {
  for (const damage of ['{"version":1,"works', '', 'null', '{"version":1}', '{"version":2}', undefined]) {
    const { data, at } = released(t);
    if (damage === undefined) fs.rmSync(at(FINISHED, 'framework.json'));
    else fs.writeFileSync(at(FINISHED, 'framework.json'), damage);
    const { log, replies } = await served(data, `${F}/finished`, `${F}/unfinished/files/strip.ma`);
    assert.deepEqual(replies, [404, fixture('model/strip.ma')], damage);
    assert.match(log, /a75cf7f8.*framework\.json.*left out/);
    assert.ok(fs.existsSync(at(FINISHED, MODEL)));
    if (damage === '{"version":2}') {
      assert.deepEqual(await checkData(data, true, () => {}), { frameworks: 1, found: 1, repaired: 0 });
    } else {
      assert.match(await repaired(data), /moved to the folder "damaged"/);
      assert.ok(fs.existsSync(at('damaged', fs.readdirSync(at('damaged'))[0], MODEL)));
    }
  }
});

test('once a server has started on a folder, damaged records are mended from their copies', async (t) => {
  const { data, at } = released(t);
  await served(data);
  const damage = () => {
    for (const name of ['accounts.json', 'config.json', `${FINISHED}/framework.json`]) fs.truncateSync(at(name), 20);
  };
  damage();
  assert.equal((await repaired(data)).match(/Its copy takes its place/g).length, 3);
  damage();
  fs.truncateSync(at('secrets.json'), 20);
  const { log, replies } = await served(data, `${F}/finished/results/events.csv`, '/cdpp/admin/config');
  assert.equal(replies[0], fixture('finished/events.csv'));
  assert.match(replies[1], /peer\.example/);
  assert.match(log, /secrets\.json.*passwords for the peers are lost/);
});

test('accounts that are lost are made again for their frameworks, with no rights', async (t) => {
  const { data, at } = released(t);
  fs.truncateSync(at('accounts.json'), 20);
  await assert.rejects(served(data), /accounts\.json.*damaged.*rise check-data/);
  assert.match(await repaired(data), /lacks the account "modeller"/);
  const { admin, mayRunCode, workspace } = (await Accounts.open(data)).find('modeller');
  assert.deepEqual([admin, mayRunCode, workspace], [false, false, { restricted: true, services: { DCDpp: {} } }]);
});

test('lost content and results are shown as lost, and a second folder of one name gets another', async (t) => {
  const { data, at } = released(t);
  for (const folder of [FINISHED, UNFINISHED]) fs.appendFileSync(at(folder, MODEL), 'rot');
  fs.rmSync(at(FINISHED, 'runs'), { recursive: true });
  const twin = at('frameworks/00000000-0000-0000-0000-000000000000');
  fs.cpSync(at(FINISHED), twin, { recursive: true });
  fs.utimesSync(path.join(twin, 'framework.json'), 0, 0);
  assert.match(await repaired(data), /the file "strip.ma" of .* upload it again/);
  const resources = ['finished/files/strip.ma', 'finished', 'unfinished', 'finished (00000000)'];
  const [file, ...frameworks] = (await served(data, ...resources.map((name) => `${F}/${name}`))).replies;
  assert.equal(file, 404);
  for (const text of frameworks) assert.match(text, /ERROR.*lost from the server/s);
});

test('a run starts again if its journal is damaged, and not if it is of a later format', async (t) => {
  const { data, at } = released(t);
  const run = at(UNFINISHED, 'runs', fs.readdirSync(at(UNFINISHED, 'runs'))[0]);
  fs.writeFileSync(path.join(run, 'posted.json'), '{"version":1,"changes":1}');
  fs.writeFileSync(path.join(run, 'out/journal'), 'RISE-JOURNAL 2\n');
  const { found, repaired: count } = await checkData(data, true, ({ fault }) => assert.match(fault, /later release/));
  assert.deepEqual([found, count], [1, 0]);
  fs.writeFileSync(path.join(run, 'out/journal'), Buffer.alloc(64));
  assert.match(await repaired(data), /starts from its beginning/);
  assert.deepEqual(fs.readdirSync(run), ['model']);
});

test('nothing is repaired under a running server', async (t) => {
  const { data } = released(t);
  const server = await startRiseServer({ data, host: '127.0.0.1', port: 0, registry });
  const repair = checkData(data, true, assert.fail).finally(() => server.close());
  await assert.rejects(repair, /is serving from .* Stop it before a repair/);
});
