// The Simulation service and MainService of one server, call by call.
import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { isRunning, until } from './testing/command.js';
import { TestServer } from './testing/server.js';
import { ECHO, filesOf, GPT, serviceAt, untilSimulators } from './testing/soap.js';

const SECOND = 10n ** 9n;
const server = await new TestServer().start();
const [main, simulation] = [serviceAt(server, 'MainService'), serviceAt(server, 'Simulation')];
let made = 0;

before(() => main.upload({ package: 'p', file: filesOf({ 'echo.mjs': ECHO, 'gpt.ts': GPT }), server: [] }));
after(() => server.close());

/** A simulator that is removed after the test. All share one run, and so one process. */
async function make(t, model, { run = 'run', isRaw = false, ...more } = {}) {
  const id = { run, name: `s${made++}` };
  await simulation.newSimulator({ ...id, package: 'p', model, param: [], ...more });
  t.after(() => simulation.exit(id).catch(() => {}));
  if (!isRaw) await simulation.initialize({ ...id, time: 0n });
  return id;
}

async function tell(id, value) {
  await simulation.receiveInput({ ...id, toPort: 'in', value });
  await simulation.deltfcn({ ...id, time: 0n });
}

async function outputOf(id) {
  await simulation.lambda({ ...id, time: (await simulation.getTN(id)).tN });
  return (await simulation.getOutput(id)).message.map(({ value }) => value);
}

const faults = (work, code, message) => assert.rejects(work, { code, message });
const envelope = (body, header = '') =>
  `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:rise-gateway:devssoa:1">${header}<e:Body>${body}</e:Body></e:Envelope>`;
const post = (body, as = 'admin') => server.request('POST', '/devssoa/Simulation', { body, as });

test('values and times arrive unchanged', async (t) => {
  const id = await make(t, 'echo.mjs');
  const values = [...AWKWARD_VALUES, '<![CDATA[<a/>]]>', '<?xml version="1.0"?><a/>'];
  for (const value of values) await simulation.receiveInput({ ...id, toPort: 'in', value });
  const cdata = '<value> <![CDATA[<?xml version="1.0"?><a/>]]> <!-- c -->&#13;</value>';
  await post(envelope(`<receiveInput><run>run</run><name>${id.name}</name>${cdata}<toPort>in</toPort></receiveInput>`));
  await simulation.deltfcn({ ...id, time: 2n ** 80n });
  assert.deepEqual(await simulation.getTN(id), { tN: 2n ** 80n + 1n });
  assert.deepEqual(await outputOf(id), [...values, ' <?xml version="1.0"?><a/> \r']);
  assert.equal((await simulation.getConsole({ run: 'run' })).text, `holding ${values.length + 1} U+0007\n`);
});

test('a call out of order, a time that goes backwards or an unknown name is a fault, and changes nothing', async (t) => {
  const id = await make(t, 'gpt.ts', { component: 'generator', isRaw: true });
  const at = (seconds) => ({ ...id, time: BigInt(seconds) * SECOND });
  await faults(simulation.getTN(id), 'Client.OutOfOrder', /Call initialize first/);
  await simulation.initialize(at(1));
  await faults(simulation.initialize(at(0)), 'Client.OutOfOrder', /initialized already/);
  await faults(simulation.lambda(at(0)), 'Client.TimeGoesBack', /is at 00:00:01:000, and this is 00:00:00:000/);
  await faults(simulation.lambda(at(5)), 'Client.OutOfOrder', /event at 00:00:04:000, which 00:00:05:000 would skip/);
  await faults(simulation.deltfcn(at(4)), 'Client.OutOfOrder', /Call lambda before deltfcn/);
  await faults(simulation.receiveInput({ ...id, toPort: 'in', value: '' }), 'Client.BadInput', /no input port "in"/);
  await faults(simulation.getTN({ ...id, name: 'nobody' }), 'Client.UnknownSimulator', /"nobody"/);
  await faults(simulation.exit({ ...id, run: 'other' }), 'Client.UnknownSimulator', /no simulator/);
  const again = { ...id, package: 'p', model: 'gpt.ts', param: [] };
  await faults(simulation.newSimulator(again), 'Client.OutOfOrder', /already/);
  await faults(simulation.newSimulator({ ...again, component: 'generater' }), 'Client.BadInput', /"generator"/);
  await faults(simulation.newSimulator({ ...again, model: '../x.ts' }), 'Client.BadInput', /outside/);
  await faults(simulation.newSimulator({ ...again, digest: '0' }), 'Client.BadInput', /holds other code/);
  // As in the paper's loop, one that is not due takes both calls and does nothing.
  await simulation.lambda(at(2));
  await simulation.deltfcn(at(2));
  assert.deepEqual(await outputOf(id), ['1']);
  await faults(simulation.lambda(at(4)), 'Client.OutOfOrder', /Call deltfcn next/);
  await faults(simulation.deltfcn(at(3)), 'Client.TimeGoesBack', /backwards/);
  await simulation.deltfcn(at(4));
  assert.deepEqual([await simulation.getTN(id), await outputOf(id)], [{ tN: 7n * SECOND }, ['2']]);
});

test('a malformed envelope is a fault that says why, and changes nothing', async (t) => {
  const id = await make(t, 'echo.mjs');
  const input = (value, rest = '<toPort>in</toPort>') =>
    `<receiveInput><run>run</run><name>${id.name}</name><value>${value}</value>${rest}</receiveInput>`;
  const good = envelope(input('x'));
  for (const [body, fault] of [
    ['', /Malformed.*not well-formed/],
    [good.slice(0, -3), /Malformed.*not well-formed/],
    [`<!DOCTYPE e [<!ENTITY a "b">]>${envelope(input('&a;'))}`, /Malformed.*entity declarations are refused/],
    [`<!-- --><!DOCTYPE e>${good}`, /Malformed.*no document type/],
    [input('x'), /Malformed.*its root is/],
    [good.replace('schemas.xmlsoap.org/soap/envelope/', 'www.w3.org/2003/05/soap-envelope'), /VersionMismatch/],
    [envelope(input('x'), '<e:Header><pay e:mustUnderstand="1"/></e:Header>'), /MustUnderstand.*pay/],
    [envelope(input('x') + input('y')), /Malformed.*one element/],
    [envelope('<deltfnc/>'), /Malformed.*no operation.*deltfcn/],
    [envelope('<constructor/>'), /Malformed.*no operation/],
    [envelope(input('x', '')), /Malformed.*needs .*toPort/],
    [envelope(input('x', '<toPort>in</toPort><toPort>in</toPort>')), /Malformed.*twice/],
    [envelope(input('x', '<toport>in</toport>')), /Malformed.*takes no.*toPort/],
    [envelope(input('<b/>')), /Malformed.*only text/],
    [envelope(`<lambda><run>run</run><name>${id.name}</name><time>1.5</time></lambda>`), /Malformed.*nanoseconds/],
  ]) {
    const { status, text } = await post(body);
    assert.equal(status, 500, body);
    assert.match(text, new RegExp(`<soap:Fault><faultcode>soap:[^<]*${fault.source}`));
  }
  await tell(id, 'only');
  assert.deepEqual(await outputOf(id), ['only']);
});

test("a model's error names its line, and leaves the simulator fit only to exit", async (t) => {
  const id = await make(t, 'echo.mjs');
  await faults(tell(id, 'throw'), 'Server.ModelError', /external\(\) failed \(echo\.mjs:8\): no good/);
  await faults(simulation.getTN(id), 'Server.ModelError', /no good/);
  await simulation.exit(id);
  await faults(simulation.getTN(id), 'Client.UnknownSimulator', /no simulator/);
});

test('a new upload replaces the old code, with what it imports, and leaves running simulators alone', async (t) => {
  const upload = (word) => {
    const files = { 'm.mjs': `import word from './lib/word.mjs';\n${GPT.replace('out: job }', 'out: word }')}` };
    files['lib/word.mjs'] = `export default '${word}';`;
    return main.upload({ package: 'q', file: filesOf(files), server: [] });
  };
  await upload('old');
  const first = await make(t, 'm.mjs:generator', { package: 'q' });
  await upload('new');
  const second = await make(t, 'm.mjs:generator', { package: 'q' });
  assert.deepEqual([await outputOf(first), await outputOf(second)], [['old'], ['new']]);
  await main.upload({ package: 'q', file: [], server: [] });
  await faults(make(t, 'm.mjs', { package: 'q' }), 'Client.BadInput', /no package "q"/);
});

test('compile gives every mistake with its file and line, and upload refuses bad names', async () => {
  const files = {
    'a.ts': "import './b.ts';",
    'b.ts': '\n\nconst = 1;',
    'c.ts': GPT.replace("'processor.in'", "'processor.inn'"),
  };
  await main.upload({ package: 'bad', file: filesOf(files), server: [] });
  const { problems } = await main.compile({ package: 'bad', file: [], server: [] }).catch((fault) => fault);
  const line = GPT.split('\n').findIndex((text) => text.includes("'processor.in'")) + 1;
  assert.deepEqual(
    problems.map(({ file, line }) => `${file}:${line}`),
    ['b.ts:3', `c.ts:${line}`],
  );
  for (const [names, message] of [
    [['../a.ts'], /outside the package/],
    [['a', 'a/b.ts'], /"a" is used twice/],
  ]) {
    const file = names.map((name) => ({ name, content: Buffer.alloc(0) }));
    await faults(main.upload({ package: 'bad', file, server: [] }), 'Client.BadInput', message);
  }
});

test('only an account that may run code is served, and sees only what is its own', async (t) => {
  const id = await make(t, 'echo.mjs');
  await server.addAccount('eve');
  const ip = envelope('<getIp/>');
  assert.deepEqual([(await post(ip, null)).status, (await post(ip, 'eve')).status], [401, 403]);
  await server.addAccount('eve', { mayRunCode: true });
  const [eve, eveMain] = [serviceAt(server, 'Simulation', 'eve'), serviceAt(server, 'MainService', 'eve')];
  await faults(eve.exit(id), 'Client.UnknownSimulator', /no simulator/);
  await faults(eve.getConsole({ run: 'run' }), 'Client.UnknownSimulator', /no run/);
  const own = { ...id, package: 'p', model: 'echo.mjs', param: [] };
  await faults(eve.newSimulator(own), 'Client.BadInput', /no package "p"/);
  // A later account of the same name inherits nothing.
  await eveMain.upload({ package: 'p', file: filesOf({ 'echo.mjs': ECHO }), server: [] });
  await server.ok('DELETE', '/cdpp/admin/accounts/eve');
  await server.addAccount('eve', { mayRunCode: true });
  await faults(eve.newSimulator(own), 'Client.BadInput', /no package "p"/);
});

test("a model runs in a process of its own, under the server's limits, and expires when abandoned", async (t) => {
  const [id, stuck] = await Promise.all([make(t, 'echo.mjs'), make(t, 'echo.mjs', { run: 'stuck' })]);
  await tell(id, 'pid');
  const pid = Number((await outputOf(id))[0]);
  assert.ok(pid !== server.child.pid && isRunning(pid));
  await server.limit({ silenceSeconds: 1, domains: 2 });
  await faults(make(t, 'echo.mjs', { run: 'third' }), 'Server.Busy', /Try again later/);
  await faults(tell(stuck, 'spin'), 'Server.ModelError', /silent for 1 s/);
  await untilSimulators([server], [2]);
  await server.limit({ idleSeconds: 0.2 });
  await untilSimulators([server], [0]);
  await until(() => !isRunning(pid));
  await faults(simulation.getTN(id), 'Client.UnknownSimulator', /expired/);
});
