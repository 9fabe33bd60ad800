// Two servers behind one nginx, each under a prefix, with TLS and the manual's configuration.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { IN_BROWSER, launchBrowser } from './testing/browser.js';
import { fromRoot, read, rise, scratch, until } from './testing/command.js';
import { Nginx } from './testing/nginx.js';
import { freePort } from './testing/ports.js';
import { python, skip } from './testing/python.js';
import { basic, classic, needs, passwordOf, TestServer, unzip, W } from './testing/server.js';
import { GPT, listPeers } from './testing/soap.js';

const port = await freePort();
const origin = `https://127.0.0.1:${port}`;
const PREFIXES = ['/rise', '/labs/b'];
const addresses = PREFIXES.map((prefix) => origin + prefix);
const [main, peer] = addresses.map((address) => new TestServer('--url', address, '--trust-proxy', '127.0.0.1'));

const FOREST = read(fromRoot('examples/fire/forest.ma'));
const ZONES = ['forest(0,0)..(6,7)', 'forest(0,8)..(6,15)'];
const UNTIL = '00:01:00:000';

let nginx: Nginx;
/** The log of the whole model, on one server and with no proxy. */
let wholeLog: string;

async function viaProxy(target, { localAddress, headers } = {}) {
  const options = { ca: read(nginx.certificate), agent: false, localAddress, headers };
  const [response] = await once(https.get(origin + target, options), 'response');
  return { status: response.statusCode, headers: response.headers, text: (await response.toArray()).join('') };
}

describe('through nginx', needs('nginx'), () => {
  before(async () => {
    nginx = new Nginx(port);
    Object.assign(process.env, {
      NODE_EXTRA_CA_CERTS: nginx.certificate,
      REQUESTS_CA_BUNDLE: nginx.certificate,
      RISE_USER: 'admin',
      RISE_PASSWORD: passwordOf('admin'),
    });
    await Promise.all([main.start(), peer.start()]);
    await nginx.start({ [PREFIXES[0]]: main.port, [PREFIXES[1]]: peer.port });
    await listPeers(main, [addresses[1]]);
    const whole = await main.create('whole', classic(['forest.ma']), { 'forest.ma': FOREST });
    wholeLog = (await main.run(whole, `?until=${UNTIL}`))['results/forest.log'];
    assert.ok(wholeLog.split('\n').length > 200);
  });
  after(() => Promise.all([main.close(), peer.close(), nginx.close()]));

  test('rise submit runs a model over two servers, which talk on the stream', async (t) => {
    const shares = addresses.map((address, n) => `<Server IP="${address}"><ZONE>${ZONES[n]}</ZONE></Server>`);
    const split = classic(['forest.ma'], `<DCDpp><Servers>${shares.join('')}</Servers></DCDpp>`);
    const folder = scratch(t, { 'split.xml': split, 'forest.ma': FOREST });
    const { status, stderr } = await rise(folder, 'submit', 'split.xml', '--server', addresses[0], '--until', UNTIL);
    assert.equal(status, 0, stderr);
    assert.ok(read(folder, 'results/forest.log') === wholeLog);
    await until(() => /"GET \/labs\/b\/\S+\/simulation HTTP\/1.1" 101/.test(nginx.log));
  });

  test('zeep finds the session service by its WSDL, and runs a model over both servers', { skip }, () => {
    const order = {
      server: addresses[0],
      user: 'admin',
      password: passwordOf('admin'),
      files: { 'forest.ma': Buffer.from(FOREST).toString('base64') },
      partitions: addresses.map((server, n) => ({ server, zone: [ZONES[n]] })),
      until: UNTIL,
    };
    const { zip } = JSON.parse(python([fromRoot('tests/testing/python/zeep_session.py')], JSON.stringify(order)));
    assert.ok(unzip(Buffer.from(zip, 'base64'))['results/forest.log'] === wholeLog);
  });

  test('DEVS/SOA runs a model over both servers as on one', async (t) => {
    const folder = scratch(t, { 'gpt.mjs': GPT });
    for (const [out, servers] of Object.entries({ one: main.address, two: addresses.join(',') })) {
      const { status, stderr } = await rise(
        folder,
        'soa',
        'gpt.mjs',
        '--server',
        servers,
        '--until',
        '20s',
        '--out',
        out,
      );
      assert.equal(status, 0, stderr);
    }
    assert.equal(read(folder, 'two/events.csv'), read(folder, 'one/events.csv'));
    assert.ok(/"POST \/labs\/b\/devssoa\/(RT)?Simulation HTTP\/1.1" 200/.test(nginx.log));
  });

  test('every address in a reply has the prefix, whether or not a proxy takes it off the request', async () => {
    const asAdmin = { headers: { authorization: basic('admin'), accept: 'application/json' } };
    const json = async (target) => JSON.parse((await viaProxy(target, asAdmin)).text);
    const { workspaces } = await json((await json('/rise/cdpp/sim')).workspaces);
    const { services } = await json(workspaces[0].uri);
    const { frameworks } = await json(services[0].uri);
    assert.equal((await json(frameworks.at(-1).uri)).uri, `/rise${W}/admin/DCDpp/whole`);
    assert.deepEqual((await json('/rise/cdpp/openapi.json')).servers, [{ url: '/rise' }]);
    assert.match((await main.ok('OPTIONS', '/cdpp')).text, /<resources base="\/rise\/">/);
    for (const service of ['/cdpp/soap', '/devssoa/MainService'])
      assert.ok((await main.ok('GET', `${service}?wsdl`)).text.includes(`location="${addresses[0]}${service}"`));
    assert.equal((await main.request('GET', '/rise')).headers.location, '/rise/');
    assert.equal((await viaProxy('/rise')).headers.location, `${addresses[0]}/`);
  });

  const ON_LINUX = { skip: process.platform !== 'linux' && 'it needs several loopback addresses' };
  test('wrong passwords from one address do not hold up a user at another', ON_LINUX, async () => {
    await main.addAccount('ann');
    const signIn = async (localAddress, password) => {
      const headers = { authorization: basic('ann', password), 'x-forwarded-for': '127.0.0.3' };
      return (await viaProxy('/rise/cdpp/util/session', { localAddress, headers })).status;
    };
    const guesses = await Promise.all(Array.from({ length: 20 }, (_, n) => signIn('127.0.0.2', `wrong ${n}`)));
    assert.ok(guesses.includes(429));
    assert.equal(await signIn('127.0.0.3', passwordOf('ann')), 200);
    assert.match(read(path.join(main.data, 'server.log')), /"from":"127\.0\.0\.2".*"status":429/);
  });

  test('the console makes, runs and downloads an experiment', IN_BROWSER, async (t) => {
    const browser = await launchBrowser();
    t.after(() => browser.close());
    const page = await browser.newPage({ ignoreHTTPSErrors: true });
    const strays = [];
    page.on('request', (request) => request.url().includes(`${origin}/rise`) || strays.push(request.url()));
    const button = (name) => page.getByRole('button', { name, exact: true });
    await page.goto(addresses[0]);
    await page.getByLabel('User name').fill('admin');
    await page.getByLabel('Password').fill(passwordOf('admin'));
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: 'New experiment' }).click();
    await page.getByRole('radio', { name: /^fire/ }).check();
    await button('Create').click();
    await button('Start').click();
    await page.locator('.title [data-status=DONE]').waitFor({ timeout: 90_000 });
    const [download] = await Promise.all([page.waitForEvent('download'), button('Download results').click()]);
    assert.deepEqual(unzip(fs.readFileSync(await download.path())), await main.results(`${W}/admin/DCDpp/fire`));
    assert.deepEqual(strays, []);
  });
});
