// `rise conform` as a user meets it: its reports, known failures, and bad input.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { quote } from 'shlex';
import { applyKnownFailures, readKnownFailures } from '../conformance/known-failures.js';
import { referenceServer } from '../conformance/testing/reference-server.js';
import { readXml } from '../schemas/xml.js';
import { fromRoot, read, rise, scratch } from './testing/command.js';
import { skip } from './testing/python.js';

const MARKUP = '<img src=x onerror="alert(1)">';
const CASES = ['--case', '2.2-start,2.4-gone-before-start,3.8-confluent,7.5-exits'];

/** It passes the first of those cases, breaks a SHOULD and a MUST, and does not offer the last. */
async function faulty(t) {
  const server = await referenceServer({
    async http(given, next) {
      const { status, body } = await next(given);
      if (status === 404) return { status: 410, body: `${MARKUP}\x1b[2J` };
      return { status, body: body.replace('confluent a=7 b=', `<![CDATA[${MARKUP}]]>`) };
    },
  });
  t.after(server.close);
  return server.address;
}

test('a failure shows its clause, both results and the messages, in every form', async (t) => {
  const folder = scratch(t);
  const files = ['--json', 'out/a.json', '--junit', 'out/a.xml', '--html', 'out/a.html'];
  const { status, stdout } = await rise(folder, 'conform', await faulty(t), ...CASES, ...files, '--name', MARKUP);
  assert.equal(status, 1);
  assert.match(stdout, /^FAILED 3.8-confluent\n {2}Clause 3.8, MUST: /m);
  assert.match(stdout, /"confluent a=7 b=" +\| +00:00:02:000 peer.out "<img/);
  assert.match(stdout, /^ {4}> POST F\/simulation <RISE.*\n {4}< 200 <RISE/m);
  assert.match(stdout, /^WARNING 2.4-gone-before-start$/m);
  assert.match(stdout, /^FAILED: 1 passed, 1 failed, 1 warning, 1 not offered, in /m);
  assert.ok(!stdout.includes('\x1b'));

  const { version, subject, cases } = JSON.parse(read(folder, 'out/a.json'));
  assert.deepEqual([version, subject], [1, MARKUP]);
  assert.deepEqual(
    cases.map(({ outcome }) => outcome),
    ['not offered', 'passed', 'failed', 'failed'],
  );

  const testcases = readXml(read(folder, 'out/a.xml')).children.flatMap(({ children }) => children);
  assert.deepEqual(
    testcases.map(({ children }) => children[0]?.name),
    ['skipped', undefined, 'skipped', 'failure'],
  );
  assert.match(testcases[3].children[0].text, /Expected:.*confluent a=7.*Actual:.*<img.*> POST/s);

  const again = await rise(folder, 'conform', '--html', 'both.html', '--compare', 'out/a.json', 'out/a.json');
  assert.equal(again.status, 0);
  for (const [file, columns] of Object.entries({ 'out/a.html': 1, 'both.html': 2 })) {
    const page = read(folder, file);
    assert.doesNotMatch(page, /<img|<script|<link|url\(/);
    assert.match(page, /<th>&lt;img src=x/);
    assert.equal(page.match(/<td class="failed"/g).length, columns);
    for (const [, id] of page.matchAll(/href="#([^"]+)"/g)) assert.ok(page.includes(`id="${id}"`));
  }
});

test('a known failure does not fail the run, but a stale one does, and so does a SHOULD under --strict', async (t) => {
  const folder = scratch(t, { 'known.txt': '3.8-confluent\n1.4-markup\n', 'stale.txt': '3.8-confluent\n2.2-start\n' });
  const address = await faulty(t);
  const run = (...options) => rise(folder, 'conform', address, ...CASES, '--known-failures', ...options);
  const known = await run('known.txt');
  assert.deepEqual([known.status, /1 known failure/.test(known.stdout)], [0, true]);
  assert.equal((await run('known.txt', '--strict')).status, 1);
  const stale = await run('stale.txt');
  assert.equal(stale.status, 1);
  assert.match(stale.stdout, /^stale: stale.txt:2: 2.2-start passes now/m);
});

test('a known-failures file reads as Windows saves it, and each kind of stale line is named', () => {
  const text = '\ufeff# ours\r\n\r\n  3.8-Confluent\tno such function\r\n6.1-opens#soon\r\n3.8-elapsd\r\n';
  for (const encoding of ['utf8', 'utf16le']) {
    const cases = [
      { id: '3.8-confluent', outcome: 'failed' },
      { id: '6.1-opens', outcome: 'not offered' },
    ];
    const result = { cases, stale: [] };
    applyKnownFailures(result, readKnownFailures(Buffer.from(text, encoding), 'k'));
    assert.equal(cases[0].isKnown, true);
    assert.match(result.stale.join('\n'), /^k:4: 6.1-opens is not offered.*\nk:5: .*Did you mean "3.8-elapsed"\?$/);
  }
});

const STARTER = read(fromRoot('examples/python-engine/engine.py'));
const python = (words) => ['--command', `${quote(process.env.RISE_PYTHON)} -S ${words}`];
const lastLine = (text) => text.trimEnd().split('\n').at(-1);

test('an engine with six reference models is not failed, and is told what was not established', { skip }, async (t) => {
  const six = STARTER.replace(/^ +"meeting": .*\n/m, '');
  const folder = scratch(t, {
    'six.py': six,
    'crashes.py': six.replace(
      'request["params"].get("model", "mixer")',
      '{name: name for name in MODELS}[sys.argv[1]]',
    ),
    'guesses.py': six.replace(
      'request["params"].get("model", "mixer")',
      'sys.argv[1] if sys.argv[1] in MODELS else "pulse"',
    ),
  });
  const files = ['--json', 'six.json', '--html', 'six.html'];
  const { status, stdout } = await rise(
    folder,
    'conform',
    ...python('six.py'),
    '--strict',
    '--networks',
    '1',
    ...files,
  );
  const shortfall = 'Not established: exact, since it lacks the model meeting';
  assert.equal(status, 0, stdout);
  assert.match(lastLine(stdout), new RegExp(`^OK at level plain: .* ${shortfall}`));
  assert.equal(JSON.parse(read(folder, 'six.json')).established.level, 'plain');
  assert.match(read(folder, 'six.html'), new RegExp(`<td>plain</td>.*${shortfall}`, 's'));
  const released = fromRoot('tests/compatibility/fixtures/conformance.json');
  assert.match((await rise(folder, 'conform', '--compare', 'six.json', released)).stdout, / plain .*\n.* not stated /);

  for (const file of ['crashes.py', 'guesses.py']) {
    const named = await rise(folder, 'conform', ...python(`${file} {model}`), '--case', '1.6,3.3-passive');
    assert.equal(named.status, 0, named.stdout);
    assert.match(
      lastLine(named.stdout),
      /^OK so far, but at no level: 1 passed, 4 not offered, .* Not established: protocol/,
    );
  }
});

test('--param reaches a program and a --type, with any model', { skip }, async (t) => {
  const folder = scratch(t, {
    'rated.py': STARTER.replace(
      '            name = request',
      '            assert request["params"]["rate"] == "a=b"\n$&',
    ),
    'rated.mjs': `import reference from ${JSON.stringify(fromRoot('dist/conformance/reference/devs-soa.js'))};
      export default (params) => { if (params.rate !== 'a=b') throw new Error('give a rate'); return reference(params); };`,
  });
  const cases = ['--case', '2.9-same-after-abort,3.3-passive,7.2-first-time,7.7', '--jobs', '1'];
  for (const [subject, passed] of [
    [python('rated.py'), 4],
    [['--type', 'DEVSSOA', '--model', 'rated.mjs'], 2],
  ]) {
    const { stdout, stderr } = await rise(folder, 'conform', ...subject, ...cases, '--param', 'rate=a=b');
    assert.match(lastLine(stdout), new RegExp(`^OK so far, but at no level: ${passed} passed`), stdout + stderr);
    assert.notEqual((await rise(folder, 'conform', ...subject, '--case', '2.9-same-after-abort')).status, 0);
  }
});

test('--list shows the selected cases without an engine', async (t) => {
  const { status, stdout } = await rise(scratch(t), 'conform', '--list', '--level', 'federation');
  assert.equal(status, 0);
  assert.equal(stdout.match(/^ {2}\d\.\d-\S+ +MUST +federation +\w/gm).length, stdout.trim().split('\n').length);
});

test('bad input exits with 2 and says what to do', async (t) => {
  const folder = scratch(t, { 'other.json': '{"version":2}' });
  const gone = await referenceServer();
  gone.close();
  for (const [args, message] of [
    [[], /name one engine/],
    [['engine.py'], /write --command before it/],
    [[gone.address], /cannot be reached/],
    [['--command', 'no-such-program'], /was not found/],
    [['--type', 'DEVSSOA', '--model', 'missing.mjs'], /there is no file "missing.mjs"/],
    [['--command', 'sh', '--level', 'semantic'], /Did you mean "semantics"/],
    [['--command', 'sh', '--json', '.'], /it is a folder/],
    [['--command', 'sh', '--param', 'rate'], /--param takes NAME=VALUE/],
    [['--command', 'sh', '--param', 'a=1', '--param', 'a=2'], /given twice/],
    [['--compare', 'other.json'], /other.json: error: this is not what/],
  ]) {
    const { status, stderr } = await rise(folder, 'conform', ...args);
    assert.deepEqual([status, message.test(stderr)], [2, true], `${args}: ${stderr}`);
  }
});
