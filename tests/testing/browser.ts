import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after } from 'node:test';
import { type Browser, chromium, type Page } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const onPath = (process.env.PATH ?? '')
  .split(path.delimiter)
  .flatMap((dir) => NAMES.map((name) => path.join(dir, name)));
const executablePath = process.env.RISE_CHROMIUM ?? onPath.find((file) => fs.existsSync(file));

/** The options of a test that needs a browser. In CI it fails without one. */
export const IN_BROWSER = { skip: !executablePath && !process.env.CI && 'Chromium was not found. Set RISE_CHROMIUM.' };

export const launchBrowser = () =>
  chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
  });

/** Gives a test file one tab, since a new one costs a second. Each test must leave its page without errors. */
export function pages() {
  let browser: Promise<Browser> | undefined;
  let tab: Promise<Page> | undefined;
  after(async () => (await browser)?.close());
  /** `expected` matches the console's messages about requests that the test makes fail. */
  return async (
    t,
    address,
    { expected = /(?!)/, viewport = { width: 1200, height: 800 }, colorScheme = 'light' } = {},
  ) => {
    browser ??= launchBrowser();
    tab ??= browser.then((started) => started.newPage());
    const page = await tab;
    await Promise.all([page.setViewportSize(viewport), page.emulateMedia({ colorScheme })]);
    const faults = [];
    const own = address.startsWith('file:') ? address : new URL(address).origin;
    page.on(
      'console',
      (message) =>
        message.type() === 'error' &&
        !expected.test(message.text()) &&
        faults.push(`${message.text()} ${message.location().url}`),
    );
    page.on('pageerror', (error) => faults.push(error.stack));
    page.on(
      'request',
      (request) => request.url().startsWith(own) || /^(data|blob):/.test(request.url()) || faults.push(request.url()),
    );
    page.on('dialog', (dialog) => dialog.accept());
    t.after(async () => {
      const planted = await page.locator('body img, body b, body iframe').count();
      await page.evaluate('sessionStorage.clear()');
      await page.goto('about:blank');
      for (const name of ['console', 'pageerror', 'request', 'dialog']) page.removeAllListeners(name);
      assert.deepEqual(faults, []);
      assert.equal(planted, 0, 'markup in a name or value became an element');
    });
    await page.goto(address);
    return page;
  };
}

export const MARKUP = `</script><img src=x onerror=alert(1)><b>&amp;"'`;

export const card = (page, name) => page.getByRole('region', { name });

export const rowsIn = (place) =>
  place.locator('tbody tr').evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

/** Whether the page fits its window's width. */
export const fits = (page) => page.evaluate('document.documentElement.scrollWidth <= innerWidth');
