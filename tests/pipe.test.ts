// Programs on a pipe, sound and faulty.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { check, run } from '../index.js';
import { AWKWARD_VALUES } from '../schemas/testing/values.js';
import { configuration, isRunning, read, scratch, until } from './testing/command.js';

/** Sends its parameter's values at 1 s, and passes on each input 1 s later. `fault` is code to run at each request. */
const program = (fault = '') => `import fs from 'node:fs';
import { spawn } from 'node:child_process';
import readline from 'node:readline';
let held = [];
const say = (reply) => process.stdout.write(JSON.stringify(reply) + '\\r\\n');
fs.appendFileSync('pids', process.pid + ' ' + spawn('sleep', ['600'], { stdio: 'ignore' }).pid + ' ');
for await (const line of readline.createInterface({ input: process.stdin })) {
  const { op, time, events, params } = JSON.parse(line);
  console.error(op, process.argv.slice(2).join('|'));
  ${fault}
  if (op === 'start') {
    held = JSON.parse(params.values ?? '[]');
    say({ next: held.length ? '1000000000' : null, inputs: ['in'], outputs: ['out'] });
  } else if (op === 'output') say({ events: held.map((value) => ({ port: 'out', value })) });
  else if (op === 'transition') {
    held = events.map(({ value }) => value);
    say({ next: held.length ? String(BigInt(time) + 1000000000n) : null });
  } else process.stdout.write('{}\\n', () => process.exit(0));
}`;

function setUp(t, fault, { link = 'A.out B.in', command = `'${process.execPath}' b.mjs 'two words' $HOME` } = {}) {
  const values = JSON.stringify(AWKWARD_VALUES).replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  const domains = [
    `<Domain URI="A" Type="process" Command="'${process.execPath}' a.mjs"><Param Name="values">${values}</Param></Domain>`,
    `<Domain URI="B" Type="process" Command="${command}"/>`,
  ];
  return scratch(t, { 'a.mjs': program(), 'b.mjs': program(fault), 'c.xml': configuration(domains, [link]) });
}

const allEnd = (folder) => until(() => !read(folder, 'pids').trim().split(' ').map(Number).some(isRunning));

for (const profile of ['plain', 'exact']) {
  test(`${profile}: two programs exchange awkward values, and leave no process behind`, async (t) => {
    const folder = setUp(t);
    const outputs = [];
    const onEvent = ({ to, time, value }) => to || outputs.push([time, value]);
    assert.equal((await run(folder, { profile, onEvent, out: `${folder}/out` })).status, 'DONE');
    assert.deepEqual(
      outputs,
      AWKWARD_VALUES.map((value) => [2_000_000_000n, value]),
    );
    const calls = ['start', 'transition', 'output', 'transition', 'stop'];
    assert.equal(read(folder, 'out/B/debug.log'), calls.map((op) => `${op} two words|$HOME\n`).join(''));
    await allEnd(folder);
  });
}

const atOutput = (code) => `if (op === 'output') { ${code}; continue; }`;
const TAIL = /Its standard error ends:\n {2}\| start/;

for (const [name, fault, patterns] of [
  [
    'stray output',
    atOutput("console.log('debug: 4')"),
    [/command ".*b.mjs.*" printed "debug: 4", which is not a JSON/, TAIL],
  ],
  ['a crash', atOutput("throw new Error('boom')"), [/command ".*b.mjs.*" exited with status 1/, /\| Error: boom/]],
  ['a signal', atOutput("process.kill(process.pid, 'SIGKILL')"), [/was killed by SIGKILL/, TAIL]],
  ['its own error', atOutput("say({ error: 'no trucks' })"), [/reported an error: no trucks$/]],
  ['a number as a value', atOutput("say({ events: [{ port: 'out', value: 9 }] })"), [/"value" are strings/]],
  ['an undeclared port', atOutput("say({ events: [{ port: 'uot', value: '9' }] })"), [/Did you mean "out"/]],
  ['a time in the past', "if (time === '2000000000' && events) { say({ next: '5' }); continue; }", [/in the past/]],
]) {
  test(`${name} ends the run, naming the domain and the time`, async (t) => {
    const folder = setUp(t, fault);
    const { error } = await run(folder);
    for (const pattern of [/^at 00:00:02:000, domain "B" /, ...patterns]) assert.match(error.message, pattern);
    await allEnd(folder);
  });
}

test('a program that hangs as it starts, and ignores SIGTERM, is killed', async (t) => {
  const folder = setUp(t, "process.on('SIGTERM', () => {}); for (;;);");
  const { error } = await run(folder, { timeout: 3000 });
  assert.match(error.message, /^before the first step, domain "B" did not answer the start.*flush its standard output/);
  await allEnd(folder);
});

test('a missing program, an open quote and a port that the program lacks are bad input', async (t) => {
  for (const [options, message] of [
    [{ command: 'no-such-engine --fast' }, /"no-such-engine --fast" needs the program "no-such-engine"/],
    [{ command: 'b.mjs' }, /put its interpreter before it/],
    [{ command: "node 'b.mjs" }, /cannot be split into words/],
    [{ link: 'A.out B.inn' }, /no input port "inn". Did you mean "in"/],
  ]) {
    const folder = setUp(t, '', options);
    assert.match((await check(folder))[0].message, message);
    await assert.rejects(run(folder), { name: 'InputError', message });
    await allEnd(folder);
  }
});

test('a program that is killed after it has answered the stop is warned of', async (t) => {
  const folder = setUp(t, "if (op === 'stop') { fs.writeSync(1, '{}\\n'); process.kill(process.pid, 'SIGKILL'); }");
  const { status, warnings } = await run(folder);
  assert.equal(status, 'DONE');
  assert.match(warnings.join(), /domain "B".*was killed by SIGKILL after it answered "stop"/);
});
