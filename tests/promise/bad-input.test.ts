// Bad input is refused at its own line, in a screenful.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { check, run } from 'rise-gateway';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { InputError } from '../../schemas/problems.js';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { suggest } from '../../schemas/suggest.js';
import { configuration, fromRoot, read, scratch } from '../testing/command.js';
import { recorder } from '../testing/server.js';

for (const [fault, expected] of [
  ['<Doc>Salt & pepper</Doc>', /bare "&"/],
  ['<Doc Note="R&D"/>', /bare "&"/],
  ['<Doc>1 < 2</Doc>', /bare "<"/],
  ['<Doc>a <b\n</Doc>', /tag is not closed/],
  ['<Doc Note="open/>', /quote is not closed/],
  ['<Doc Note="open\n Next="x"/>', /quote is not closed/],
  ['<!-- open', /comment is not closed/],
  ['<Doc><![CDATA[ open', /CDATA section is not closed/],
]) {
  test(`${JSON.stringify(fault)} is reported at its own line`, () => {
    const text = `<ConfigFramework><!-- a & b < c -->\n${fault}\n<Options/>\n<!-- one; two -->\n</ConfigFramework>\n`;
    const [{ line, message }] = readConfiguration(Buffer.from(text)).problems;
    assert.equal(line, 2);
    assert.match(message, expected);
  });
}

test('times in a configuration take units', () => {
  const text = configuration([], ['a.out b.in Delay="1.5ms"'], '<TimeOp>2 min</TimeOp>');
  const { end, links } = readConfiguration(Buffer.from(text)).configuration;
  assert.deepEqual([end, links[0].delay], [120_000_000_000n, 1_500_000n]);
});

test('the work of suggesting is bounded, however many names are wrong', async () => {
  const names = Array.from({ length: 5000 }, (_, index) => `valve${index}`);
  let listings = 0;
  const known = () => {
    listings++;
    return names;
  };
  for (const name of names) suggest(`${name}x`, known);
  assert.ok(listings * names.length <= 1_000_000);
  await Promise.resolve();
  assert.equal(suggest('valve77x', ['valve77']), 'Did you mean "valve77"?');
});

test('an error shows a screenful, and keeps every problem', () => {
  const links = Array.from({ length: 300 }, (_, n) => ({
    from: { uri: 'a', port: `p${n}` },
    to: { uri: 'a', port: 'in' },
  }));
  const { message, problems } = new InputError(checkLinks(links, () => ({ outputs: ['out'] })));
  assert.deepEqual([problems.length, message.split('\n').slice(20)], [300, ['and 280 more.']]);
});

test('a CD++ model in place of a configuration points to rise cdpp', async (t) => {
  const folder = scratch(t, { 'shop.ma': '[top]\n' });
  await assert.rejects(async () => check(path.join(folder, 'shop.ma')), /rise cdpp -m .*shop\.ma/);
});

test('a run that is interrupted as a model loads is aborted, and says what it waited for', async (t) => {
  const folder = scratch(t, {
    'm.mjs': 'await new Promise((resolve) => setTimeout(resolve, 60_000));',
    'c.xml': configuration(['<Domain URI="slow" Type="DEVSSOA" Model="m.mjs"/>'], ['slow.out slow.in']),
  });
  const controller = new AbortController();
  let waits: string[] = [];
  const onStall = (progress) => {
    waits = progress.waits();
    controller.abort();
  };
  const { status } = await run(path.join(folder, 'c.xml'), { signal: controller.signal, stall: 100, onStall });
  assert.deepEqual([status, waits], ['ABORTED', ['"slow" is still loading its model']]);
});

test('a run with too few open files names the limit, and leaves a summary and no lock', (t) => {
  const domains = Array.from({ length: 40 }, (_, n) => `<Domain URI="cell${n}" Type="process" Command="sh quiet.sh"/>`);
  const folder = scratch(t, {
    'quiet.sh': `while read -r _; do echo '{"next":null}'; done`,
    'c.xml': configuration(domains),
  });
  const args = [
    '-c',
    'ulimit -n 128; exec "$@"',
    'sh',
    process.execPath,
    fromRoot('dist/cli/main.js'),
    'run',
    'c.xml',
    '--out',
    'out',
  ];
  const { status, stderr } = spawnSync('sh', args, { cwd: folder, encoding: 'utf8' });
  assert.equal(status, 1);
  assert.match(stderr, /^error: .*limit on open files, 128, .*ulimit -n/m);
  assert.equal(JSON.parse(read(folder, 'out/summary.json')).status, 'ERROR');
  assert.ok(!fs.existsSync(path.join(folder, 'out/journal.lock')));
});

for (const [body, said] of [
  ['the password is wrong.', ' (the password is wrong)'],
  ['<html><body>Sign in</body></html>', ''],
]) {
  test(`a 401 reads as two sentences: ${body}`, async (t) => {
    const { address } = await recorder(t, (response) => response.writeHead(401).end(body));
    await assert.rejects(new RemoteDomain(address).configure({ links: [] }), {
      message: `PUT of the configuration got status 401${said}. Give a user name and password for this address with --credentials.`,
    });
  });
}

test('a time that is given as a number is refused, with the way to write it', async () => {
  const source = { domains: {} };
  await assert.rejects(run(source, { until: 90 }), { name: 'InputError', message: /"until" .* fromSeconds\(90\)/ });
  await assert.rejects(check('s.ssp', { step: 0.5 }), { name: 'InputError', message: /"step" .* fromSeconds\(0.5\)/ });
});
