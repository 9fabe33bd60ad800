// The draft ISO 21175-2 over a real broker, against a runner in Python that uses nothing of ours.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { Admin } from '@platformatic/kafka';
import { TICK } from '../conformance/federation/network.js';
import { runSequentially } from '../conformance/federation/sequential.js';
import { topicAt } from '../domains/iso21175-wrapper/open-topic.js';
import { formatTime } from '../schemas/time.js';
import {
  configuration,
  csvRows,
  endCommands,
  fromRoot,
  read,
  rise,
  scratch,
  startRise,
  until,
} from './testing/command.js';
import { ACCOUNT, cached, KafkaBroker, lackOfBroker } from './testing/kafka-broker.js';
import { skip as noPython, python } from './testing/python.js';
import { passwordOf, TestServer } from './testing/server.js';

const CLIENT = 'kafka-python==3.0.12';
const skip = !process.env.CI && (lackOfBroker() ?? noPython);

const WIRES = [
  { from: 'subject', fromPort: 'x', to: 'peer', toPort: 'a', delay: 0 },
  { from: 'subject', fromPort: 'y', to: 'peer', toPort: 'b', delay: 1 },
  { from: 'peer', fromPort: 'x', to: 'subject', toPort: 'a', delay: 0 },
  { from: 'peer', fromPort: 'y', to: 'subject', toPort: 'b', delay: 0 },
];
const END = 40;
const SEQUENTIAL = runSequentially({ model: 'mixer', peers: [{ name: 'peer', n: 1 }], wires: WIRES, end: END });
const EXPECTED = SEQUENTIAL.deliveries
  .map(({ tick, step, wire, value }) => [formatTime(BigInt(tick) * TICK), step, wire.from, wire.fromPort, value].join())
  .sort();

const CDPP = `<Domain URI="peer" Type="DCDpp" Model="${fromRoot('dist/conformance/reference/cdpp/mixer.ma')}"/>`;

function bridge(t, attributes) {
  const domains = [`<Domain URI="subject" Type="iso21175" TimeUnit="1s" ${attributes}/>`, CDPP];
  const links = WIRES.map((w) => `${w.from}.${w.fromPort} ${w.to}.${w.toPort} Delay="${100 * w.delay}ms"`);
  return scratch(t, { 'bridge.xml': configuration(domains, links), 'peer.xml': configuration([CDPP]) });
}

const RUN = ['run', 'bridge.xml', '--until', `${END / 10}s`, '--no-report'];

function assertSequential(folder, { status, stderr }) {
  assert.equal(status, 0, stderr);
  const rows = csvRows(read(folder, 'results/events.csv')).slice(1);
  assert.deepEqual(
    rows.map(([time, step, from, port, , , value]) => [time, step, from, port, value].join()).sort(),
    EXPECTED,
  );
}

describe('over a real broker', { skip }, () => {
  let broker: KafkaBroker;
  const runners = [];
  const on = (runner, topic = 'shared') => `Endpoint="${broker.addressOf(topic)}" Runner="${runner}"`;

  function startRunner(topic) {
    const install = (folder) => python(['-m', 'pip', 'install', '--quiet', '--target', folder, CLIENT]);
    const env = { ...process.env, PYTHONPATH: cached(CLIENT.replace('==', '-'), install) };
    const args = [fromRoot('tests/testing/python/iso_runner.py'), `127.0.0.1:${broker.port}`, topic];
    runners.push(spawn(process.env.RISE_PYTHON, args, { env, stdio: ['ignore', 'ignore', 'inherit'] }));
  }

  /** Reads the topic for the rest of the test. */
  async function watch(t, onRecord) {
    const topic = await topicAt(broker.addressOf('shared'), {})({ wantsEarlier: false, onRecord, onFailure() {} });
    t.after(() => topic.close());
    return topic;
  }

  before(async () => {
    broker = new KafkaBroker();
    await broker.start();
    startRunner('shared');
  });
  after(async () => {
    endCommands();
    for (const runner of runners) runner.kill('SIGKILL');
    await broker.remove();
  });

  test('two runs on one topic each give the sequential result, though every record comes twice', async (t) => {
    assert.ok(SEQUENTIAL.ties > 0 && EXPECTED.length > 40);
    const copied = new Set();
    const topic = await watch(t, (record) => {
      const text = Buffer.from(record.value).toString();
      if (!text.includes('"receiverId":"mixer') || copied.has(text)) return;
      copied.add(text);
      topic.publish(record).catch(() => {});
    });
    const folders = [bridge(t, on('mixer-twice')), bridge(t, `${on('mixer-twice')} Run="named"`)];
    const ends = await Promise.all(folders.map((folder) => rise(folder, ...RUN)));
    for (const [index, folder] of folders.entries()) assertSequential(folder, ends[index]);
    assert.ok(copied.size > EXPECTED.length);

    const again = await rise(folders[1], ...RUN);
    assert.match(again.stderr, /the run "named" of "mixer-twice" has been begun on this topic before/);
  });

  test('a configuration is a runner, on several partitions, over TLS with each kind of SASL', async (t) => {
    const admin = new Admin({ clientId: 'test', bootstrapBrokers: [`127.0.0.1:${broker.port}`] });
    await admin.createTopics({ topics: ['secure'], partitions: 5, replicas: 1 }).finally(() => admin.close());
    const address = broker.addressOf('secure', broker.securePort);
    const folder = bridge(t, `Endpoint="${address}" Runner="ours" Run="r1" TimeType="decimal"`);
    const line = (sasl, password = ACCOUNT.password) =>
      `kafka://127.0.0.1:${broker.securePort} ca="${broker.certificate}" sasl=${sasl} ${ACCOUNT.user}:${password}`;
    const files = { plain: line('plain'), scram: line('scram-sha-512'), wrong: line('plain', 'not-the-secret') };
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);

    const refused = await rise(folder, ...RUN, '--credentials', 'wrong');
    assert.match(refused.stderr, /domain "subject".*--credentials/);
    assert.doesNotMatch(refused.stderr, /not-the-secret/);

    const flags = ['--id', 'ours', '--run', 'r1', '--time-type', 'decimal', '--credentials', 'scram'];
    const runner = startRise(folder, 'runner', 'peer.xml', address, ...flags);
    assertSequential(folder, await rise(folder, ...RUN, '--credentials', 'plain'));
    assert.equal((await runner.ended).status, 0, runner.stderr);
  });

  test('a server calls only a broker that is listed, with the credentials of the run', async (t) => {
    const server = await new TestServer().start();
    t.after(() => server.close());
    await server.addAccount('ann');
    const secure = `kafka://127.0.0.1:${broker.securePort}`;
    const domain = `<Domain URI="subject" Type="iso21175" TimeUnit="1s" Endpoint="${secure}/shared" Runner="mixer"/>`;
    const keys = [
      `${server.address} ann:${passwordOf('ann')}`,
      `${secure} ca="${broker.certificate}" ${ACCOUNT.user}:${ACCOUNT.password}`,
    ];
    const folder = scratch(t, { 'alone.xml': configuration([domain]), keys: keys.join('\n') });
    const submitWith = async (address) => {
      await server.ok('PUT', '/cdpp/admin/config', { body: { peers: [{ address }] } });
      return rise(folder, 'submit', 'alone.xml', '--server', server.address, '--credentials', 'keys');
    };
    assert.match((await submitWith(`${secure}/other`)).stderr, /is not among this server's peers/);
    const { status, stderr } = await submitWith(secure);
    assert.equal(status, 0, stderr);
    // Alone, the mixer sends 1 and 4, and then has 13, which is passive.
    assert.deepEqual(
      csvRows(read(folder, 'results/events.csv'))
        .slice(1)
        .map((row) => row.at(-1)),
      ['1', '4'],
    );
  });

  test('the suite passes the runner, and catches it when it is broken', async (t) => {
    const folder = scratch(t);
    const failuresOf = async (id, cases) => {
      const flags = ['--id', id, '--case', cases, '--networks', '2', '--timeout', '60s', '--json', `${id}.json`];
      await rise(folder, 'conform', '--runner', broker.addressOf('shared'), ...flags);
      const results = JSON.parse(read(folder, `${id}.json`)).cases;
      return results.filter(({ outcome }) => outcome !== 'passed').map(({ id }) => id);
    };
    assert.deepEqual(await failuresOf('mixer', 'iso,5.5-networks'), []);
    assert.deepEqual(await failuresOf('mixer-stale', 'iso8.2'), ['iso8.2.3-output-report']);
    assert.deepEqual(await failuresOf('mixer-bagless', 'iso8.2,5.5-networks'), ['5.5-networks-with-mixer']);
  });

  test('a malformed record ends the run, with the domain and the time', async (t) => {
    startRunner('garbled');
    const { status, stderr } = await rise(bridge(t, on('mixer-garbled', 'garbled')), ...RUN);
    assert.equal(status, 1);
    assert.match(stderr, /at 00:00:00:\d+, domain "subject" .*is malformed: it is not a JSON object/);
  });

  test('so does a silent runner', async (t) => {
    const { status, stderr } = await rise(bridge(t, on('mixer-silent')), ...RUN, '--timeout', '5s');
    assert.equal(status, 1);
    assert.match(stderr, /domain "subject" did not answer/);
  });

  test('a run outlasts a restart of the broker, and one with less patience says that it is down', async (t) => {
    let hasBegun = false;
    await watch(t, ({ value }) => {
      hasBegun ||= Buffer.from(value).includes('ExecuteTransition');
    });
    const [patient, hasty] = [bridge(t, on('mixer')), bridge(t, on('mixer'))];
    // The pace keeps both runs going until the broker has been killed.
    const victim = startRise(hasty, ...RUN, '--timeout', '10s', '--realtime', '0.0001');
    await until(() => fs.existsSync(path.join(hasty, 'results/events.csv')));
    const survivor = startRise(patient, ...RUN, '--timeout', '5min', '--realtime', '0.5');
    await until(() => hasBegun);
    await broker.kill();
    assert.equal(survivor.child.exitCode, null);

    const [lost, late] = await Promise.all([victim.ended, rise(bridge(t, on('mixer')), ...RUN)]);
    assert.match(lost.stderr, /domain "subject" .*the broker of "kafka:.*" (has been failing|cannot be reached)/);
    assert.match(late.stderr, /domain "subject" .*the broker of "kafka:.*" cannot be reached/);
    await broker.start();
    assertSequential(patient, await survivor.ended);
  });
});
