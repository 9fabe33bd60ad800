// `Type="iso21175"`, against runners that misbehave.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MemoryTopic } from '../domains/iso21175-wrapper/testing/memory-topic.js';
import { registry } from '../domains/registry.js';
import { readCredentials } from '../gateway/launch/credentials-file.js';
import { checkSource, readSource, runSource } from '../gateway/launch/run-source.js';
import { credentialFor } from '../schemas/credentials.js';
import { SECOND } from '../schemas/time.js';
import { configuration, scratch } from './testing/command.js';
import { changing, counter, modelOn, recordOf, serve } from './testing/iso21175.js';

const COUNTED = ['1 1', '2 2', '3 3'];

async function runOn(topic, attributes = {}, options = {}) {
  const [events, warnings] = [[], []];
  const { error } = await runSource(readSource({ domains: { subject: modelOn(topic, attributes) } }, registry), {
    onEvent: ({ time, value }) => events.push(`${time / SECOND} ${value}`),
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  return { events, warnings, error: error?.message };
}

function topicWith(t, tamper) {
  const topic = new MemoryTopic();
  topic.tamper = tamper ?? topic.tamper;
  serve(t, topic, counter);
  return topic;
}

test('each record has the key, the headers and the class that the DEVS Streaming Framework needs', async (t) => {
  const topic = topicWith(t);
  assert.deepEqual(await runOn(topic, { run: 'r' }), { events: COUNTED, warnings: [], error: undefined });
  const round = ['RequestOutput', 'OutputReport', 'ExecuteTransition', 'TransitionComplete'];
  const messages = topic.texts.map((text) => JSON.parse(text));
  assert.deepEqual(
    messages.map(({ messageType }) => messageType),
    [
      'SimulationInit',
      'NextInternalTimeReport',
      ...round,
      ...round,
      ...round,
      'SimulationTerminate',
      'ModelTerminated',
    ],
  );
  assert.equal(topic.records[2].key, 'r');
  assert.deepEqual(topic.records[2].headers, { 'X-Run-Id': 'r', 'X-Receiver-Id': 'subject', 'X-Sequence': '2' });
  assert.deepEqual(messages[4].payload, { '@class': 'devs.iso.ExecuteTransitionPayload', inputs: [] });
});

test('repeats change nothing, however late they come, nor do the records of other runs', async (t) => {
  const strays = [recordOf('{', { 'X-Run-Id': 'other' }), recordOf({ simulationRunId: 'other', senderId: 'nobody' })];
  const sent = [];
  const topic = topicWith(t, (record) => {
    sent.push(record);
    return [record, ...strays, ...sent];
  });
  topic.append(recordOf('junk from before the run'));
  const runs = await Promise.all([runOn(topic), runOn(topic)]);
  for (const run of runs) assert.deepEqual(run, { events: COUNTED, warnings: [], error: undefined });
});

test('a runner may add monitoring, warnings and a report of its next time, and may use the older name of the run', async (t) => {
  const topic = topicWith(
    t,
    changing('TransitionComplete', ({ simulationRunId: _, ...reply }) => [
      { ...reply, messageId: `m${reply.messageId}`, messageType: 'MonitoringMessage', receiverId: 'monitor' },
      { ...reply, messageId: `w${reply.messageId}`, messageType: 'ErrorReport', payload: { severity: 'info' } },
      reply,
      { ...reply, messageId: `n${reply.messageId}`, messageType: 'NextInternalTimeReport' },
    ]),
  );
  assert.deepEqual(await runOn(topic), { events: COUNTED, warnings: [], error: undefined });
});

const FAULTS = {
  'is not a JSON object': () => '{"messageType":',
  'needs a string in "messageId"': (reply) => ({ ...reply, messageId: 7 }),
  'it has no "nextInternalTime"': (reply) => ({ ...reply, nextInternalTime: undefined }),
  'is before the present': (reply) => ({ ...reply, nextInternalTime: 0.5 }),
  'its time is 7, and that of the request was 1': (reply) => ({ ...reply, eventTime: 7 }),
  'it owes a TransitionComplete': (reply) => ({ ...reply, messageType: 'OutputReport' }),
  'is for "root", but the Coordinator is "Coordinator"': (reply) => ({ ...reply, receiverId: 'root' }),
  'the runner reports: out of cheese': (reply) => ({
    ...reply,
    messageType: 'ErrorReport',
    payload: { severity: 'fatal', message: 'out of cheese' },
  }),
};

for (const [words, change] of Object.entries(FAULTS)) {
  test(`the run ends, and the runner is told so: ${words}`, async (t) => {
    const topic = topicWith(t, changing('TransitionComplete', change));
    const { events, error } = await runOn(topic);
    assert.match(error, /^at 00:00:01:000, domain "subject"/);
    assert.ok(error.includes(words), error);
    assert.deepEqual(events, ['1 1']);
    assert.ok(topic.texts.some((text) => text.includes('"SimulationTerminate"')));
  });
}

test('an output may have the time of the last transition, but no third time', async (t) => {
  const runWith = (shift) => {
    const shifted = (reply) => ({ ...reply, messageId: `s${reply.messageId}`, eventTime: reply.eventTime + shift });
    return runOn(topicWith(t, changing('OutputReport', shifted)));
  };
  const stale = await runWith(-1);
  assert.deepEqual([stale.events, stale.warnings.length], [COUNTED, 1]);
  assert.match((await runWith(1)).error, /its time is 2, and that of the request was 1/);
});

test('two messages with one identifier are not taken for a repeat', async (t) => {
  const topic = topicWith(
    t,
    changing('OutputReport', (reply) => ({ ...reply, messageId: 'output' })),
  );
  assert.match((await runOn(topic)).error, /^at 00:00:02:000, .* another message had the same "messageId"/);
});

test('a silent runner ends the run', async () => {
  const { error } = await runOn(new MemoryTopic(), {}, { timeout: 200 });
  assert.match(error, /domain "subject" did not answer the start/);
});

test('a runner that moves on with its output is warned of, unless it is known to', async (t) => {
  const topic = topicWith(
    t,
    changing('OutputReport', (reply) => ({ ...reply, nextInternalTime: 9 })),
  );
  assert.match((await runOn(topic)).warnings.join(), /give it Exact="false"/);
  assert.deepEqual(await runOn(topic, { exact: false }), { events: COUNTED, warnings: [], error: undefined });
});

test('a run identifier is not used twice, and the first run is left alone', async (t) => {
  const topic = topicWith(t);
  await runOn(topic, { run: 'r' });
  const { length } = topic.records;
  assert.match((await runOn(topic, { run: 'r' })).error, /has been begun on this topic before/);
  assert.equal(topic.records.length, length);
});

test('a check finds each mistake in the attributes without calling the broker', async (t) => {
  const domain = (uri, attributes) => `<Domain URI="${uri}" Type="iso21175" ${attributes}/>`;
  const domains = [
    domain('a', 'TimeUnit="1s"'),
    domain('b', 'Endpoint="kafka://127.0.0.1:1/t"'),
    domain('c', 'TimeUnit="1s" Endpoint="kafka://me:secret@127.0.0.1:1/t"'),
    domain('d', 'TimeUnit="1s" Endpoint="kafka://127.0.0.1:1/t" Inputs="in" Outputs="out"'),
  ];
  const folder = scratch(t, { 'c.xml': configuration(domains, ['d.uot d.in']) });
  const problems = await checkSource(readSource(`${folder}/c.xml`, registry));
  const messages = problems.filter(({ warning }) => !warning).map(({ message }) => message);
  const expected = [/needs an Endpoint/, /needs a TimeUnit/, /for --credentials/, /"uot"/];
  assert.equal(messages.length, expected.length, messages.join('\n'));
  for (const [index, pattern] of expected.entries()) assert.match(messages[index], pattern);
  assert.doesNotMatch(messages.join(), /secret/);
});

test("a broker's line of credentials has its settings, and covers that broker alone", (t) => {
  const read = (line) => readCredentials(`${scratch(t, { keys: line, 'my ca.pem': 'PEM' })}/keys`);
  const credentials = read('kafka://Broker:9093 ca="my ca.pem" sasl=scram-sha-256 me:a b:c\r\n');
  const broker = { tls: { ca: 'PEM' }, sasl: 'SCRAM-SHA-256' };
  assert.deepEqual(credentialFor('kafka://broker:9093/t', credentials), {
    address: 'kafka://Broker:9093',
    user: 'me',
    password: 'a b:c',
    broker,
  });
  for (const other of ['kafka://other:9093/t', 'kafka://broker:9092/t', 'http://broker:9093/t']) {
    assert.equal(credentialFor(other, credentials), undefined);
  }
  assert.deepEqual(read('kafka://b:1 tls')[0].broker, { tls: {} });
  for (const rest of ['tsl me:secret', 'sasl=md5 me:secret', 'ca=none me:secret', 'sasl=plain', 'cert=keys', '']) {
    const isClear = ({ message }) => /keys:1/.test(message) && !message.includes('secret');
    assert.throws(() => read(`kafka://b:1 ${rest}`), isClear);
  }
});
