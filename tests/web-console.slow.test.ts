// The console in a real browser, against real servers.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { card, fits, IN_BROWSER, MARKUP, pages, rowsIn } from './testing/browser.js';
import { configuration, csvRows, scratch, until } from './testing/command.js';
import { passwordOf, QUEUE, TestServer, unzip, W, zip } from './testing/server.js';

const open = pages();
const [server, peer] = [new TestServer(), new TestServer()];
const button = (page, name) => page.getByRole('button', { name, exact: true });
const link = (page, name) => page.getByRole('link', { name, exact: true });
const field = (page, name) => page.getByLabel(name, { exact: true });
const reaches = (page, status) => page.locator(`.title [data-status=${status}]`).waitFor({ timeout: 90_000 });

async function submitAccount(page, name, password = passwordOf(name)) {
  await field(page, 'User name').fill(name);
  await field(page, 'Password').fill(password);
  await page.keyboard.press('Enter');
}

async function signedIn(t, options) {
  const page = await open(t, `${server.address}/`, options);
  await submitAccount(page, 'admin');
  await link(page, 'New experiment').waitFor();
  return page;
}

async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return fs.readFileSync(await download.path());
}

describe('the console', IN_BROWSER, () => {
  before(async () => {
    await Promise.all([server.start(), peer.start()]);
    const peers = [{ address: peer.address, user: 'admin', password: passwordOf('admin') }];
    await server.ok('PUT', '/cdpp/admin/config', { body: { peers } });
  });
  after(() => Promise.all([server.close(), peer.close()]));

  test('from sign-in to download: an example is edited, split over two servers and run', async (t) => {
    const page = await signedIn(t, { expected: /status of 400/ });
    await link(page, 'New experiment').click();
    await page.getByRole('radio', { name: /^fire/ }).check();
    await button(page, 'Create').click();
    await link(page, 'Configuration').click();
    const editor = field(page, 'Configuration text');
    const text = await until(() => editor.inputValue());
    const line = text.split('\n').findIndex((content) => content.includes('<TO><Port>water')) + 1;
    await editor.fill(text.replace('<TO><Port>water</Port><URI>forest', '<TO><Port>water</Port><URI>&lt;b>forest'));
    await editor.press('Control+s');
    await page.getByRole('alert').getByText('It is not saved').waitFor();
    assert.match(await field(page, 'Problems').textContent(), new RegExp(`^Line ${line} .*"<b>forest"`));
    assert.match(await page.locator('.lines .error').textContent(), /&lt;b>forest/);
    await button(page, `Line ${line}`).click();
    assert.match(
      await editor.evaluate(({ value, selectionStart, selectionEnd }) => value.slice(selectionStart, selectionEnd)),
      /^ *<TO>.*<\/TO>$/,
    );

    await editor.fill(text.replace('"seconds">3<', '"seconds">8<'));
    const forest = page.getByRole('group', { name: 'forest' });
    await button(forest, 'Split into shares').click();
    for (const [share, zone] of [
      [1, 'forest(0,0)..(2,15)'],
      [2, 'forest(3,0)..(6,15)'],
    ]) {
      await field(forest, `Components of share ${share}`).fill(zone);
      await page.keyboard.press('Tab');
    }
    await field(forest, 'Share 2 on').selectOption(`127.0.0.1:${peer.port}`);
    await button(page, 'Save and check').click();
    await page.getByText('Saved. The models load').waitFor({ timeout: 90_000 });
    await link(page, 'Run').click();
    await button(page, 'Start').click();
    await reaches(page, 'DONE');
    await card(page, 'Cell space forest').waitFor();
    assert.match((await peer.ok('GET', '/metrics')).text, /operation="startSimulation",status="201"/);

    // A slow brigade loses the village, in column 15, which the fire reaches after 14 s.
    assert.ok(
      (await rowsIn(card(page, 'Events'))).some(
        (row) => row.slice(1).join() === '00:00:14:000,0,forest.village,(output),1',
      ),
    );
    const results = unzip(await downloaded(page, 'Download results'));
    assert.ok(
      results['results/events.csv'].includes('00:00:14:000,0,forest,village,,,1\n') && results['results/report.html'],
    );
    await link(page, 'Experiments').click();
    await link(page, 'fire').waitFor();
    assert.deepEqual((await rowsIn(page)).find(([name]) => name === 'fire').slice(0, 2), ['fire', 'DONE']);
  });

  test('a dropped zip runs live in a narrow window, takes an event with markup, and is aborted', async (t) => {
    const page = await signedIn(t, { viewport: { width: 360, height: 700 }, colorScheme: 'dark' });
    await link(page, 'New experiment').click();
    const echo = `import { atomic } from 'rise-gateway/devs-soa';
export default atomic({ inputs: ['in'], outputs: ['out'], state: { said: 'tick' }, timeAdvance: () => 1,
  output: ({ said }) => ({ out: said }), internal() {}, external: (_state, _elapsed, bag) => ({ said: bag.in[0] }) });`;
    const files = {
      'lab/echo.mjs': echo,
      'lab/c.xml': configuration(['<Domain URI="&lt;b>echo" Type="DEVSSOA" Model="echo.mjs"/>']),
    };
    const dataTransfer = await page.evaluateHandle(`(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array([${[...zip(files)]}])], 'my lab.zip'));
      return transfer;
    })()`);
    await page.locator('.drop').dispatchEvent('drop', { dataTransfer });
    await page.getByText('my lab: 1 file chosen').waitFor();
    assert.ok(await fits(page));
    await button(page, 'Create').click();
    await field(page, 'Pace, times real time').fill('5');
    await button(page, 'Start').click();
    await reaches(page, 'RUNNING');
    await card(page, 'Who waits for whom').getByText('"<b>echo" waits').waitFor();
    const insert = card(page, 'Insert an event');
    await field(insert, 'Port').fill('in');
    await field(insert, 'Value').fill(MARKUP);
    await page.keyboard.press('Enter');
    const [time] = /\d\d:[\d:]+/.exec(await insert.getByRole('status').textContent());
    await until(async () =>
      (await rowsIn(card(page, 'Events'))).some((row) => row[2] === '<b>echo.out' && row[4] === MARKUP),
    );
    assert.ok(await fits(page));
    await button(page, 'Abort').click();
    await reaches(page, 'ABORTED');
    await card(page, 'Last messages').waitFor();
    await link(page, 'Files').click();
    const inserted = csvRows((await downloaded(page, 'events.csv')).toString()).filter((row) => row[2] === '');
    assert.deepEqual(inserted, [[time, '0', '', '', '<b>echo', 'in', MARKUP]]);
    await button(page, 'Delete').click();
    await link(page, 'New experiment').waitFor();
    assert.equal((await server.request('GET', `${W}/admin/DCDpp/my-lab`)).status, 404);
  });

  test('an administrator adds an account, whose owner uploads a folder and changes the password', async (t) => {
    const page = await signedIn(t, { expected: /status of 40[14]/ });
    await link(page, 'Accounts').click();
    await submitAccount(page, 'ann', 'first');
    await field(page, 'May run code: ann').click();
    await until(async () => (await server.json('GET', '/cdpp/admin/accounts/ann')).mayRunCode);
    await button(page, 'Sign out').click();
    await button(page, 'Sign in').waitFor();
    await submitAccount(page, 'ann', 'wrong');
    await page.getByRole('alert').getByText('The user name or password is wrong.').waitFor();
    await submitAccount(page, 'ann', 'first');
    await link(page, 'Password').click();
    assert.equal(await link(page, 'Accounts').count(), 0);
    for (const name of ['New password', 'Once more']) await field(page, name).fill(passwordOf('ann'));
    await button(page, 'Change password').click();
    await page.getByText('The password is changed.').waitFor();

    await page.goto(`${server.address}/#/new`);
    await page.reload();
    await page
      .locator('input[webkitdirectory]')
      .setInputFiles(scratch(t, { 'q.ma': QUEUE, 'q.ev': '00:00:01:000 in 7\n', '.env': 'secret' }));
    await field(page, 'Name').fill('queue');
    await button(page, 'Create').click();
    await reaches(page, 'IDLE');
    const { files, domains } = await server.json('GET', `${W}/ann/DCDpp/queue`, { as: 'ann' });
    assert.deepEqual([files.map(({ name }) => name).sort(), domains[0].model], [['q.ev', 'q.ma'], 'q.ma']);

    await server.ok('DELETE', '/cdpp/admin/accounts/ann');
    await button(page, 'Sign in').waitFor();
  });

  test('the page is served under its strict policy', async () => {
    const { headers } = await server.ok('GET', '/', { as: null });
    assert.match(
      headers['content-security-policy'],
      /^default-src 'none'; script-src 'sha256-[^']+'; style-src 'sha256-[^']+';.*frame-ancestors 'none'$/,
    );
  });
});
