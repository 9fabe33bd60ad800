// `rise runner`, and the conformance suite for runners.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RUNNER_CASES, selectCases } from '../conformance/cases/index.js';
import { randomNetwork, TICK } from '../conformance/federation/network.js';
import { runSequentially } from '../conformance/federation/sequential.js';
import referenceModel, { mixerFrom } from '../conformance/reference/devs-soa.js';
import { runSuite } from '../conformance/runner.js';
import { runnerSubject } from '../conformance/subjects/runner.js';
import { toModel } from '../domains/devs-soa-wrapper/index.js';
import { serveRunner } from '../domains/iso21175-wrapper/standalone/serve-runner.js';
import { startConfiguration } from '../domains/iso21175-wrapper/standalone/start-configuration.js';
import { MemoryTopic } from '../domains/iso21175-wrapper/testing/memory-topic.js';
import { relay } from '../domains/kit/relay.js';
import { registry } from '../domains/registry.js';
import { readSource, runSource } from '../gateway/launch/run-source.js';
import { SECOND } from '../schemas/time.js';
import { until } from './testing/command.js';
import { changing, counter, modelOn, recordOf, serve } from './testing/iso21175.js';

const startAll = (domains, links = []) => startConfiguration(readSource({ domains, links }, registry), { warn() {} });
const startReference = (params) => startAll({ it: toModel(referenceModel(params)) });
const linkOf = (from, fromPort, to, toPort, delay) => ({
  from: { uri: from, port: fromPort },
  to: { uri: to, port: toPort },
  delay,
});

/** A coordinator by hand. It resolves to the reply. */
function coordinatorOn(topic, run = 'r') {
  return async (messageType, eventTime, inputs?) => {
    const messageId = `request ${topic.records.length}`;
    const names = { simulationRunId: run, messageId, senderId: 'C', receiverId: 'subject' };
    topic.append(recordOf({ ...names, messageType, eventTime, payload: inputs && { inputs } }));
    return until(() => topic.texts.map((text) => JSON.parse(text)).find((one) => one.correlationId === messageId));
  };
}

test('a configuration of several domains as one runner gives the sequential result', async (t) => {
  let state = 1;
  const random = () => {
    state = (state * 48_271) % (2 ** 31 - 1);
    return state / 2 ** 31;
  };
  for (let tried = 0; tried < 12; ) {
    const network = randomNetwork({ model: 'mixer', profile: 'exact', delayedShare: 0.3 }, random);
    const wires = network.wires.filter(({ to }) => to !== 'sink');
    const expected = runSequentially({ ...network, wires });
    if (!expected?.ties) continue;
    tried++;
    // The peers are in the runner. Each link that leaves it needs a port that no link within takes.
    const isInner = ({ from, to }) => from !== 'subject' && to !== 'subject';
    const crossing = wires.filter((wire) => !isInner(wire));
    const inner = wires.filter(isInner);
    if (crossing.some((wire) => inner.some(({ from, fromPort }) => from === wire.from && fromPort === wire.fromPort))) {
      tried--;
      continue;
    }
    const peers = Object.fromEntries(network.peers.map(({ name, n }) => [name, toModel(mixerFrom(n))]));
    const delayOf = ({ delay }) => BigInt(delay) * TICK;
    const innerLinks = inner.map((wire) => linkOf(wire.from, wire.fromPort, wire.to, wire.toPort, delayOf(wire)));
    const topic = new MemoryTopic();
    serve(t, topic, () => startAll(peers, innerLinks));
    const endOf = (uri, port) => (uri === 'subject' ? ['ours', port] : ['peers', `${uri}.${port}`]);
    const links = crossing.map((w) => linkOf(...endOf(w.from, w.fromPort), ...endOf(w.to, w.toPort), delayOf(w)));
    const domains = { ours: toModel(mixerFrom(1)), peers: modelOn(topic) };
    const events = [];
    const onEvent = ({ time, step, to, value }) => to && events.push(`${time / TICK} ${step} ${value}`);
    const { error } = await runSource(readSource({ domains, links }, registry), { until: 40n * TICK, onEvent });
    assert.equal(error, undefined);
    const seen = expected.deliveries.filter(({ wire }) => !isInner(wire));
    assert.deepEqual(events.sort(), seen.map(({ tick, step, value }) => `${tick} ${step} ${value}`).sort());
  }
});

test('a domain that offers only the cycle takes part too, and a link within converts', async (t) => {
  const topic = new MemoryTopic();
  const plain = { start: () => ({ ...counter(), isPlainOnly: true }) };
  const doubling = { ...linkOf('a', 'out', 'b', 'x', SECOND), conversions: [{ kind: 'scale', factor: 2, offset: 0 }] };
  serve(t, topic, () => startAll({ a: plain, b: relay }, [doubling]));
  const events = [];
  const onEvent = ({ time, fromPort, value }) => events.push(`${time / SECOND} ${fromPort} ${Number(value)}`);
  await runSource(readSource({ domains: { subject: modelOn(topic) } }, registry), { onEvent });
  assert.deepEqual(events, ['2 b.x 2', '3 b.x 4', '4 b.x 6']);
});

test('its times count from the start that the coordinator gives', async (t) => {
  const topic = new MemoryTopic();
  const { ended } = serve(t, topic, counter, { run: 'r', agreement: { timeType: 'int64', timeUnit: SECOND / 10n } });
  const ask = coordinatorOn(topic);
  assert.equal((await ask('SimulationInit', 100)).nextInternalTime, 110);
  const input = [{ portName: 'in', value: { a: 1 } }];
  assert.equal((await ask('ExecuteTransition', 105, input)).nextInternalTime, 105);
  assert.deepEqual((await ask('RequestOutput', 105)).payload.outputs, [{ portName: 'out', value: { a: 1 } }]);
  assert.equal((await ask('SimulationTerminate', 105)).messageType, 'ModelTerminated');
  assert.equal(await ended, undefined);
});

test('a transition that would skip or lose an output is fatal', async (t) => {
  for (const [time, words] of [
    [1, /an output would be lost/],
    [2, /is after the next time, 1/],
    [0.5, /has no input/],
  ]) {
    const topic = new MemoryTopic();
    const { ended } = serve(t, topic, counter, { run: 'r' });
    const ask = coordinatorOn(topic);
    await ask('SimulationInit', 0);
    assert.equal((await ask('ExecuteTransition', time)).payload.severity, 'fatal');
    assert.match((await ended).message, words);
  }
});

test('a runner that is started again catches up from the topic, and replies to nothing twice', async (t) => {
  for (const [startAgain, last] of [
    [counter, 'OutputReport'],
    [() => relay.start(), 'ErrorReport'],
  ]) {
    const topic = new MemoryTopic();
    serve(t, topic, counter);
    const ask = coordinatorOn(topic);
    await ask('SimulationInit', 0);
    await ask('RequestOutput', 1);
    await ask('ExecuteTransition', 1);
    topic.disconnect();
    const names = { simulationRunId: 'r', messageId: 'open', senderId: 'C', receiverId: 'subject' };
    topic.append(recordOf({ ...names, messageType: 'RequestOutput', eventTime: 2 }));
    const { stop } = serve(t, topic, startAgain);
    await until(() => topic.records.length > 7);
    const reply = JSON.parse(topic.texts[7]);
    assert.equal(reply.messageType, last);
    if (last === 'OutputReport') assert.deepEqual(reply.payload.outputs[0].value, { value: 2 });
    else assert.match(reply.payload.message, /does not repeat the NextInternalTimeReport/);
    stop();
  }
});

test('a runner that is started again leaves an abandoned run alone, until its coordinator speaks', async (t) => {
  const topic = new MemoryTopic();
  serve(t, topic, counter);
  const [old, slow, fresh] = ['old', 'slow', 'fresh'].map((run) => coordinatorOn(topic, run));
  await old('SimulationInit', 0);
  await slow('SimulationInit', 0);
  topic.disconnect();
  const start = t.mock.fn(counter);
  serve(t, topic, start);
  await fresh('SimulationInit', 0);
  assert.equal(start.mock.callCount(), 1);
  assert.deepEqual((await slow('RequestOutput', 1)).payload.outputs[0].value, { value: 1 });
  assert.equal(start.mock.callCount(), 2);
});

test('a run beyond the most at once is refused, unless a silent one can give way', async (t) => {
  for (const [timeout, outcomes] of [
    [600_000, ['ErrorReport', 'OutputReport']],
    [0, ['NextInternalTimeReport', 'ErrorReport']],
  ]) {
    const topic = new MemoryTopic();
    serve(t, topic, counter, { maxRuns: 1, timeout });
    const [first, second] = ['a', 'b'].map((run) => coordinatorOn(topic, run));
    await first('SimulationInit', 0);
    const replies = [await second('SimulationInit', 0), await first('RequestOutput', 1)];
    assert.deepEqual(
      replies.map(({ messageType }) => messageType),
      outcomes,
    );
    assert.match(topic.texts.join(), /"fatal".*--max-runs/);
  }
});

test('a runner warns of another that has its identifier, and only then', async (t) => {
  const [topic, notes] = [new MemoryTopic(), []];
  const onNote = (text) => text.startsWith('warning') && notes.push(text);
  const run = () => runSource(readSource({ domains: { subject: modelOn(topic) } }, registry), {});
  serve(t, topic, counter, { onNote });
  assert.deepEqual([(await run()).error, notes], [undefined, []]);
  serve(t, topic, counter);
  assert.match((await run()).error.message, /domain "subject"/);
  assert.match(notes.join(), /another runner on this topic answers as "subject"/);
});

test('a run that has ended is not served again, and one that is stopped tells its coordinator', async (t) => {
  const topic = new MemoryTopic();
  const first = serve(t, topic, counter, { run: 'r' });
  await coordinatorOn(topic)('SimulationInit', 0);
  first.stop();
  await first.ended;
  assert.match(topic.texts.at(-1), /"fatal".*the runner was stopped/);
  assert.match((await serve(t, topic, counter, { run: 'r' }).ended).message, /has ended on this topic already/);
});

test('a coordinator sets no parameter that was not allowed', async () => {
  const topic = new MemoryTopic();
  const options = { id: 'subject', run: 'r', timeUnit: SECOND };
  const serving = serveRunner(readSource({ domains: { relay } }, registry), topic.open, options).catch(
    (error) => error,
  );
  const domains = { subject: modelOn(topic, { run: 'r', params: { file: 'x' } }) };
  const { error } = await runSource(readSource({ domains }, registry), {});
  assert.match(error.message, /the parameter "file", which needs --allow-param/);
  assert.match((await serving).message, /--allow-param/);
});

async function suiteOn(t, cases, { tamper, timeType, timeout = 30_000 } = {}) {
  const topic = new MemoryTopic();
  topic.tamper = tamper ?? topic.tamper;
  serve(t, topic, startReference, { agreement: { timeType, values: 'text' } });
  const subject = runnerSubject('kafka://127.0.0.1:1/t', { openTopic: topic.open, timeType });
  return runSuite(subject, cases, { networks: 1, timeout, jobs: 1 });
}

const failuresIn = ({ cases }) => cases.filter(({ outcome }) => outcome === 'failed');

test('our own runner passes the suite at the level exact', async (t) => {
  const result = await suiteOn(t, RUNNER_CASES, { timeType: 'decimal' });
  assert.deepEqual(failuresIn(result), []);
  assert.deepEqual(result.established, { level: 'exact' });
});

const edit = (type, fields) => changing(type, (message) => ({ ...message, ...fields }));
const reportedAs = (messageType) => edit('ErrorReport', { messageType });
/** As a runner would that does not look at this field. */
const blindTo = (field) => {
  let own: string;
  return (record) => {
    const message = JSON.parse(Buffer.from(record.value).toString());
    if (message.messageType === 'SimulationInit') own = message[field];
    const isStray = message.messageType === 'SimulationTerminate' && message[field] !== own;
    return [isStray ? recordOf({ ...message, [field]: own }) : record];
  };
};

/** Each turns our runner into one that has a bug. */
const BUGS = {
  'iso8.1.1-init': edit('NextInternalTimeReport', { eventTime: 0.1 }),
  'iso9.1.1-identifiers': edit('OutputReport', { simulationRunId: undefined }),
  'iso7.3-time-type': edit('OutputReport', { eventTime: '0.2' }),
  'iso8.2.3-output-report': changing('OutputReport', (reply) => [
    reply,
    { ...reply, messageId: `${reply.messageId}+` },
  ]),
  'iso9.1.4-port-values': edit('OutputReport', { payload: { outputs: [{ portName: 'x', value: 1 }] } }),
  'iso8.2.5-transition-complete': edit('TransitionComplete', { eventTime: 0 }),
  'iso8.2.6-next-time': edit('OutputReport', { nextInternalTime: 0 }),
  'iso8.1.1-start-time': edit('SimulationInit', { eventTime: 0 }),
  'iso5.1-unknown-fields': changing('RequestOutput', (request) => (request.colour ? '{' : request)),
  'iso9.2.2-other-receivers': blindTo('receiverId'),
  'iso7.2-other-runs': blindTo('simulationRunId'),
  'iso9.2.5-repeats': changing('RequestOutput', (request) => ({ ...request, messageId: `${Math.random()}` })),
  'iso8.1.4-before-init': reportedAs('OutputReport'),
  'iso8.5.1-error-report': edit('ErrorReport', { payload: { severity: 'error', message: 'no' } }),
  'iso8.5.2-wrong-time': reportedAs('OutputReport'),
  'iso8.5.2-malformed': reportedAs('TransitionComplete'),
  'iso8.1.2-terminate': edit('ModelTerminated', { messageType: 'TransitionComplete' }),
  'iso8.1.4-after-terminate': reportedAs('OutputReport'),
};

test("each of the draft's cases catches a broken runner, which then has no level", async (t) => {
  for (const one of selectCases([], ['iso'], RUNNER_CASES).filter(({ id }) => id.startsWith('iso'))) {
    assert.deepEqual(failuresIn(await suiteOn(t, [one])), [], one.id);
    const result = await suiteOn(t, [one], { tamper: BUGS[one.id] });
    assert.equal(result.cases[0].outcome, 'failed', one.id);
    if (one.strength === 'MUST') assert.deepEqual(result.established, { level: null, shortfall: `${one.id} failed` });
  }
});
