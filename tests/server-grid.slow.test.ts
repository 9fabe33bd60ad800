// Several servers in one run, and a framework as a domain of somebody else's.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { configuration, fromRoot, isRunning, read, rise, scratch, startRise, until } from './testing/command.js';
import {
  classic,
  counter,
  descendantsOf,
  linesOf,
  needs,
  passwordOf,
  QUEUE,
  rowsOf,
  TestServer,
  unzip,
  W,
} from './testing/server.js';

const [main, second, third] = [1, 2, 3].map(() => new TestServer());
const supporters = [second, third];

before(async () => {
  await Promise.all([main, ...supporters].map((server) => server.start()));
  await Promise.all(supporters.map((server) => server.addAccount('grid', { mayRunCode: server === second })));
  const peers = supporters.map(({ address }) => `<Peer><Address>${address}</Address><User>grid</User></Peer>`);
  const body = `<ServerConfig><Password>${passwordOf('grid')}</Password><Peers>${peers.join('')}</Peers></ServerConfig>`;
  await main.ok('PUT', '/cdpp/admin/config', { body });
});
after(() => Promise.all([main, ...supporters].map((server) => server.close())));

const frameworksOn = (server) => fs.readdirSync(path.join(server.data, 'frameworks'));
const isClean = (server) => frameworksOn(server).length + descendantsOf(server.child.pid).length === 0;
const LAST = 60;
const END = '<TimeOp>00:01:00:000</TimeOp>';
const at = (second) => `00:0${Math.floor(second / 60)}:${String(second % 60).padStart(2, '0')}:000`;
const queueOn = (server, uri = 'q') =>
  `<Domain URI="${uri}" Type="DCDpp" Model="q.ma" Server="127.0.0.1:${server.port}"/>`;
const counterOn = (server) => `<Domain URI="c" Type="DEVSSOA" Model="c.mjs" Server="${server.address}"/>`;
const FAST_QUEUE = QUEUE.replace('02:000', '00:500');
/** What the queue sends: each count, half a second after it came. */
const SERVED = Array.from({ length: LAST - 1 }, (_, n) => `${at(n + 1).replace(/000$/, '500')}:0 out ${n + 1}.00000`);

async function assertFireIsTheSame(files, space, zones, options) {
  const shares = [main, ...supporters].map(
    ({ port }, n) => `<Server IP="127.0.0.1" PORT="${port}"><ZONE>${space}${zones[n]}</ZONE></Server>`,
  );
  const rest = `<Options>${options}<OnlyYMsgOP>true</OnlyYMsgOP></Options><DrawLog><CoupledModel>${space}</CoupledModel><TimeInterval>00:20:00:000</TimeInterval></DrawLog>`;
  const names = Object.keys(files);
  const whole = await main.run(await main.create('whole', classic(names, rest), files));
  const split = await main.run(
    await main.create('split', classic(names, `${rest}<DCDpp><Servers>${shares.join('')}</Servers></DCDpp>`), files),
  );
  assert.ok(whole[`results/${space}.log`].split('\n').length > 200);
  for (const name of [`${space}.log`, 'SimDrawLog.log', 'events.csv'])
    assert.ok(split[`results/${name}`] === whole[`results/${name}`], name);
  assert.equal(split[`results/simOut_127_0_0_1_${main.port}.out`], whole['results/SimOut.out']);
  for (const server of supporters) {
    assert.match(server.output, /"role":"follower"/);
    assert.ok(isClean(server));
  }
}

const FIRE = fromRoot('../shared/cdpp/corpus/paper-fire');

test("Fire across three servers equals Fire on one: the paper's, or without ../shared the example's", () => {
  if (!fs.existsSync(FIRE)) {
    const forest = { 'forest.ma': read(fromRoot('examples/fire/forest.ma')) };
    return assertFireIsTheSame(forest, 'forest', ['(0,0)..(6,3)', '(0,4)..(6,9)', '(0,10)..(6,15)'], '');
  }
  const files = { 'fire.ma': read(FIRE, 'fire.ma'), 'fire.val': read(FIRE, 'fire.val') };
  return assertFireIsTheSame(
    files,
    'fire',
    ['(0,0)..(9,29)', '(10,0)..(19,29)', '(20,0)..(29,29)'],
    '<TimeOp>07:23:12:000</TimeOp>',
  );
});

test("a supporting server's warnings reach the main one's log, and leave no file in the results", async () => {
  const text = configuration([queueOn(second)], [], END);
  const framework = await main.create('warned', text, { 'q.ma': QUEUE.replace('[top]', '[top]\ncolour : red') });
  const results = await main.run(framework);
  assert.deepEqual(
    Object.keys(results).filter((name) => name.includes('outcome')),
    [],
  );
  const debug = unzip((await main.ok('GET', `${framework}/debug`)).bytes);
  assert.match(debug['debug/outcome.log'], /^DONE\nwarning: .*colour.*\n$/);
});

test('a supporting server runs code only if its own administrator allows it', async () => {
  const framework = await main.create('code', configuration([counterOn(third)], [], END), { 'c.mjs': counter() });
  assert.match(await main.failure(framework), /no right to run code/);
});

test('a supporting server that is killed at a random moment and restarted leaves the results as they were', async () => {
  const files = { 'c.mjs': counter(20), 'q.ma': FAST_QUEUE };
  const framework = await main.create(
    'restart',
    configuration([counterOn(second), queueOn(third)], ['c.out q.in'], END),
    files,
  );
  const began = Date.now();
  const undisturbed = await main.run(framework);
  assert.deepEqual(linesOf(undisturbed['results/q/q.out']), SERVED);
  const length = Date.now() - began;
  for (let round = 0; round < Number(process.env.RISE_TEST_KILLS ?? 1); round++) {
    const [victim, delay] = [supporters[Math.floor(2 * Math.random())], Math.random() * length];
    await main.ok('PUT', `${framework}/simulation`);
    await sleep(delay);
    await victim.kill();
    await victim.start();
    const results = await main.results(framework);
    for (const name of ['events.csv', 'q/q.out', 'q/q.log']) {
      assert.equal(results[`results/${name}`], undisturbed[`results/${name}`], `${name}, killed after ${delay} ms`);
    }
  }
});

test('a dead server is noticed within the watchdog period, and leaves no process behind', async (t) => {
  const period = 5000;
  // For the processes to exit, on a busy machine.
  const grace = 3000;
  await main.limit({ watchdogSeconds: period / 1000 });
  t.after(() => main.limit({ watchdogSeconds: 30 }));
  const files = { 'c.mjs': counter(), 'q.ma': FAST_QUEUE };
  const framework = await main.create(
    'deaths',
    configuration([counterOn(second), queueOn(third)], ['c.out q.in'], END),
    files,
  );
  const earlier = frameworksOn(second);
  const start = async (realtime) => {
    await main.ok('PUT', `${framework}/simulation?realtime=${realtime}`);
    await main.hasEvents(framework);
    return [main, ...supporters].flatMap(({ child }) => descendantsOf(child.pid));
  };
  const isFreed = () => frameworksOn(second).every((name) => earlier.includes(name));

  let processes = await start(2);
  const [part] = /\/cdpp\/sim\/workspaces\/grid[^"]+(?=[^\n]*accepted"\}\n$)/.exec(second.output);
  assert.equal((await second.request('GET', part)).status, 404);
  assert.deepEqual((await second.json('GET', `${W}/grid/DCDpp`)).frameworks, []);
  await third.kill();
  let killedAt = Date.now();
  const { status, error } = await main.ended(framework);
  assert.ok(Date.now() - killedAt < period + grace);
  assert.deepEqual(
    [status, error.includes(`${third.address}" did not answer within the watchdog period`)],
    ['ERROR', true],
    error,
  );
  await until(() => !processes.some(isRunning));
  assert.ok(isFreed());

  await third.start();
  processes = await start(20);
  await main.kill();
  killedAt = Date.now();
  await until(() => isFreed() && !processes.some(isRunning));
  assert.ok(Date.now() - killedAt < period + grace);
  await main.start();
  assert.deepEqual(linesOf((await main.results(framework))['results/q/q.out']), SERVED);
});

test("rise run uses a framework as a domain, in both profiles, and outlives its server's death", async (t) => {
  const framework = await third.create('lent', classic(['q.ma']), { 'q.ma': FAST_QUEUE });
  const address = third.address + framework;
  const folder = scratch(t, {
    'c.mjs': counter(10),
    'run.xml': configuration(['<Domain URI="c" Type="DEVSSOA" Model="c.mjs"/>'], [`c.out ${address}.in`], END),
  });
  const denied = await rise(folder, 'run', 'run.xml', '--transport', 'in-process');
  assert.deepEqual([denied.status, /401.*--credentials/.test(denied.stderr)], [1, true]);

  async function run(out, flags, meanwhile) {
    const { user, password } = await third.json('POST', `${framework}/credential`);
    fs.writeFileSync(path.join(folder, 'logins'), `${address} ${user}:${password}\n`);
    const { ended } = startRise(folder, 'run', 'run.xml', '--credentials', 'logins', '--out', out, ...flags);
    await meanwhile?.();
    const { status, stderr } = await ended;
    assert.equal(status, 0, stderr);
    const files = fs
      .readdirSync(path.join(folder, out), { recursive: true })
      .map((name) => path.join(folder, out, name));
    assert.ok(files.every((file) => fs.statSync(file).isDirectory() || !read(file).includes(password)));
    const zip = fs.readFileSync(files.find((file) => file.endsWith('results.zip')));
    assert.deepEqual(linesOf(unzip(zip)['results/SimOut.out']), SERVED);
    const { profile, domains } = JSON.parse(read(folder, out, 'summary.json'));
    return { how: [profile, domains[1].transport], zip, events: read(folder, out, 'events.csv') };
  }
  assert.deepEqual((await run('plain', ['--profile', 'plain', '--transport', 'http'])).how, ['plain', 'http']);
  const undisturbed = await run('exact', []);
  assert.deepEqual(undisturbed.how, ['exact', 'stream']);
  const delay = Math.random() * 800;
  const disturbed = await run('killed', [], async () => {
    await until(async () => (await third.statusOf(framework)) !== 'DONE');
    await sleep(delay);
    await third.kill();
    await third.start();
  });
  assert.ok(
    disturbed.events === undisturbed.events && disturbed.zip.equals(undisturbed.zip),
    `killed after ${delay} ms`,
  );
  // The links were for those runs. Started by its owner, it runs alone again.
  assert.ok('results/summary.json' in (await third.run(framework)));
});

test('as in the paper, each framework is sent the same links, and the main one manages time', async () => {
  // Both have the same path, so each must know itself by its host.
  const [one, two] = [main, third].map(({ address }) => `${address}${W}/admin/DCDpp/paper`);
  const rest = configuration([`<Main><URI>${one}</URI></Main>`], [`${one}.out ${two}.in`]).replace(
    /<\/?ConfigFramework>/g,
    '',
  );
  const framework = await main.create('paper', classic(['q.ma', 'q.ev'], rest), {
    'q.ma': QUEUE,
    'q.ev': '00:00:01:000 in 5',
  });
  await third.create('paper', classic(['q.ma'], rest), { 'q.ma': QUEUE });
  const body = `<Start><Credentials><Credential Address="${two}" User="admin" Password="${passwordOf('admin')}"/></Credentials></Start>`;
  await main.ok('PUT', `${framework}/simulation`, { body });
  const results = await main.results(framework);
  assert.deepEqual(rowsOf(results['results/events.csv']), [
    `00:00:03:000,0,${one},out,${two},in,5`,
    `00:00:05:000,0,${two},out,,,5`,
  ]);
  assert.deepEqual(linesOf((await third.results(framework))['results/SimOut.out']), ['00:00:05:000:0 out 5.00000']);
  assert.ok(!fs.readdirSync(main.data, { recursive: true }).some((name) => name.endsWith('credentials.json')));
});

test('over TLS, hosted domains need an account too', needs('openssl'), async (t) => {
  const folder = scratch(t, { 'q.xml': classic(['q.ma', 'q.ev']), 'q.ma': QUEUE, 'q.ev': '00:00:01:000 in 5' });
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', 'key'];
  execFileSync('openssl', ['req', '-x509', ...key, ...subject, '-out', 'cert'], { cwd: folder, stdio: 'pipe' });
  const [config, cert, keyFile] = ['q.xml', 'cert', 'key'].map((name) => path.join(folder, name));
  const server = await new TestServer(config, '--cert', cert, '--key', keyFile).start();
  t.after(() => server.close());
  const address = `${server.address}/sim/q`;
  assert.match(address, /^https:/);
  fs.writeFileSync(path.join(folder, 'run.xml'), configuration([`<Main><URI>${address}</URI></Main>`]));
  fs.writeFileSync(path.join(folder, 'logins'), `${server.address} admin:${passwordOf('admin')}`);
  process.env.NODE_EXTRA_CA_CERTS = cert;
  assert.match((await rise(folder, 'run', 'run.xml')).stderr, /status 401/);
  const { status, stdout, stderr } = await rise(folder, 'run', 'run.xml', '--credentials', 'logins');
  assert.deepEqual([status, /transport stream/.test(stdout)], [0, true], stderr);
  assert.deepEqual(rowsOf(read(folder, 'results/events.csv')), [`00:00:03:000,0,${address},out,,,5`]);
});

test('a link between two peers converts, and so does one that is posted to the run', async () => {
  const withLinks = (...insides) => {
    const ends = '<From><Port>out</Port><URI>c</URI></From><TO><Port>in</Port><URI>q</URI></TO>';
    const links = insides.map((inside) => `<Link Initial="7">${ends}${inside}</Link>`).join('');
    return configuration([counterOn(second), queueOn(third)], [], '<TimeOp>3s</TimeOp>').replace(
      '<Links>',
      `<Links>${links}`,
    );
  };
  const [units, scale] = ['<Units From="km" To="m"/>', '<Scale Factor="-1"/>'];
  const framework = await main.create('converting', withLinks(units), { 'c.mjs': counter(), 'q.ma': QUEUE });
  assert.equal((await main.json('GET', framework)).links[0].conversions, 'km to m; initially "7"');
  await main.ok('PUT', `${framework}/simulation?realtime=1`);
  await main.ok('POST', `${framework}/simulation?at=${at(3)}`, { body: withLinks(units, scale) });
  assert.equal((await main.ended(framework)).status, 'DONE');
  const rows = rowsOf((await main.results(framework))['results/events.csv']).filter((row) => row.includes(',q,in,'));
  assert.deepEqual(
    rows.map((row) => row.split(',').pop()),
    ['7', '1000', '2000', '3000', '7', '-3'],
  );
});
