// Reports in a real browser.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { escapeHtml } from '../schemas/html.js';
import { card, fits, IN_BROWSER, MARKUP, pages, rowsIn } from './testing/browser.js';
import { configuration, csvRows, fromRoot, read, rise, scratch, startRise, until } from './testing/command.js';
import { skip as lacksPython } from './testing/python.js';

const open = pages();
const PAPER_FIRE = fromRoot('../shared/cdpp/corpus/paper-fire');

async function reportOf(t, folder, args, { status = 0, ...options } = {}) {
  const result = await rise(folder, ...args);
  assert.equal(result.status, status, result.stderr);
  return open(t, pathToFileURL(path.join(folder, 'results/report.html')).href, options);
}

/** Points at a cell of a space with this many rows and columns. Resolves to the text and the colour there. */
async function pointAt(page, [row, column], [rows, columns]) {
  const space = page.locator('.space');
  const { width, height } = await space.boundingBox();
  await space.hover({ position: { x: ((column + 0.5) * width) / columns, y: ((row + 0.5) * height) / rows } });
  const rgb = await space
    .locator('canvas')
    .evaluate((canvas, at) => [...canvas.getContext('2d').getImageData(...at, 1, 1).data], [column, row]);
  return [await page.getByLabel('Cell', { exact: true }).textContent(), rgb.slice(0, 3)];
}

test('the flood example: graph, sequence, plots, table and wall time', {
  skip: IN_BROWSER.skip || lacksPython,
}, async (t) => {
  const folder = scratch(t);
  const page = await reportOf(t, folder, ['run', fromRoot('examples/flood'), '--transport', 'in-process']);
  const events = csvRows(read(folder, 'results/events.csv')).slice(1);
  const shown = ([time, step, from, fromPort, to, toPort, value]) => [
    time,
    step,
    `${from}.${fromPort}`,
    to ? `${to}.${toPort}` : '(output)',
    value,
  ];
  const table = async () => (await rowsIn(card(page, 'Events'))).map((row) => row.slice(1));
  assert.deepEqual(await table(), events.slice(0, 20).map(shown));
  await page.getByRole('button', { name: 'Next page' }).click();
  assert.deepEqual(await table(), events.slice(20, 40).map(shown));
  await page.getByLabel('Search events').fill('CHAPEL depot.boarded');
  assert.deepEqual(await table(), events.filter((row) => row[3] === 'boarded' && row[6].includes('chapel')).map(shown));
  await page.getByLabel('Search events').fill('');

  const graph = card(page, 'Domains and links');
  const traffic = await graph
    .locator('.edge > g')
    .evaluateAll((lines) => lines.map((line) => [...line.children].map((text) => text.textContent)));
  assert.equal(traffic.length, 12);
  for (const [ports, count] of traffic)
    assert.equal(Number(count), events.filter((row) => row[3] === ports.split(' ')[0]).length, ports);

  await graph.getByRole('button', { name: 'shelter' }).press('Enter');
  const sequence = card(page, 'Sequence');
  const ofShelter = events.filter((row) => row[2] === 'shelter' || row[4] === 'shelter');
  assert.deepEqual(await table(), ofShelter.slice(0, 20).map(shown));
  assert.deepEqual(await card(page, 'Numeric ports').locator('.named').allTextContents(), [
    'shelter.released',
    'shelter.sheltered',
  ]);
  assert.ok((await sequence.locator('.arrow').count()) < ofShelter.length);
  await sequence.getByRole('application').press('-');
  assert.equal(await sequence.locator('.arrow').count(), ofShelter.length);
  await sequence.getByLabel('Port').selectOption('sheltered');
  await sequence.getByLabel('Axis').selectOption('Time to scale');
  const minutes = ofShelter
    .filter((row) => row[3] === 'sheltered')
    .map(([time]) => time.slice(0, 2) * 60 + Number(time.slice(3, 5)));
  const ys = await sequence.locator('.arrow path').evaluateAll((arrows) => arrows.map((arrow) => arrow.getBBox().y));
  const shares = (list) => list.map((x) => ((x - list[0]) / (list.at(-1) - list[0])).toFixed(2));
  assert.deepEqual(shares(ys), shares(minutes));

  const { domains } = JSON.parse(read(folder, 'results/summary.json'));
  const slowestFirst = domains.toSorted((a, b) => b.seconds - a.seconds).map(({ uri }) => uri);
  assert.deepEqual(await card(page, 'Wall time').locator('.named').allTextContents(), slowestFirst);
  const awaited = (await rowsIn(card(page, 'Wall time'))).map((row) => row[4].split(' +')[0]);
  assert.deepEqual(
    awaited,
    slowestFirst.map((uri) => domains.find((domain) => domain.uri === uri).waitedFor?.[0]?.uri ?? ''),
  );
  assert.ok(awaited.some(Boolean));
  assert.match(await page.locator('.warnings').textContent(), /only the plain cycle is offered by "shelter"/);
});

test('the fire example plays with its palette, by keyboard, in a dark and narrow window', IN_BROWSER, async (t) => {
  const folder = scratch(t, { 'forest.pal': '[-1;0] 0 0 255\n[0;1] 0 99 0\n[1;2] 255 0 0\n[2;2] 9 9 9\n' });
  fs.cpSync(fromRoot('examples/fire'), folder, { recursive: true, force: false });
  const options = { colorScheme: 'dark', viewport: { width: 360, height: 700 } };
  const page = await reportOf(t, folder, ['run', 'fire.xml', '--transport', 'in-process'], options);
  assert.ok(await fits(page));
  assert.deepEqual(await pointAt(page, [3, 10], [7, 16]), ['(3,10) = -1', [0, 0, 255]]);
  assert.deepEqual(await pointAt(page, [3, 2], [7, 16]), ['(3,2) = 2', [9, 9, 9]]);
  const slider = page.getByRole('slider', { name: 'Time' });
  await slider.press('Home');
  assert.deepEqual(await pointAt(page, [3, 2], [7, 16]), ['(3,2) = 0', [0, 99, 0]]);
  await slider.press('ArrowRight');
  assert.equal(await slider.getAttribute('aria-valuetext'), '00:00:01:000');
  assert.deepEqual(await pointAt(page, [3, 2], [7, 16]), ['(3,2) = 1', [255, 0, 0]]);
  await page.locator('.space').press('ArrowRight');
  await page.getByText('(3,3) = 0').waitFor();
  await page.keyboard.press('Space');
  await page.getByText('(3,3) = 1').waitFor();
  await page.getByRole('button', { name: 'Pause' }).waitFor();

  // The lookout burns from 3 s to 8 s, of the 22 s that the plot spans.
  const plot = page.locator('.plot', { hasText: 'forest.lookout' });
  const { width } = await plot.locator('.u-over').boundingBox();
  await plot.locator('.u-over').hover({ position: { x: width / 4, y: 20 } });
  await plot.getByText('1 since 00:00:03:000').waitFor();
  await card(page, 'Numeric ports').getByRole('button', { name: 'Zoom in' }).click();
  await plot.locator('.u-over').hover({ position: { x: width / 4 + 2, y: 20 } });
  await plot.getByText('2 since 00:00:08:000').waitFor();
});

test('the published Fire model ends as it does in CD++', {
  skip: IN_BROWSER.skip || (!fs.existsSync(PAPER_FIRE) && 'it is not in ../shared/cdpp'),
}, async (t) => {
  const folder = scratch(t);
  fs.mkdirSync(path.join(folder, 'results'));
  const page = await reportOf(t, folder, ['cdpp', '-m', `${PAPER_FIRE}/fire.ma`, '--report', 'results/report.html']);
  const expected = gunzipSync(fs.readFileSync(`${PAPER_FIRE}/expected.tsv.gz`))
    .toString()
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  for (const cell of [
    [29, 0],
    [3, 21],
    [14, 14],
  ]) {
    const [text] = await pointAt(page, cell, [30, 30]);
    const value = expected.findLast((row) => row[1] === `fire(${cell})`)[3];
    assert.ok(text.startsWith(`(${cell}) = `) && Math.abs(text.split('=')[1] - value) < 1e-3, `${text}, not ${value}`);
  }
});

test('rise run --watch waits for a page that comes after the end', IN_BROWSER, async (t) => {
  const running = startRise(scratch(t), 'run', fromRoot('examples/fire'), '--watch', '--transport', 'in-process');
  t.after(() => running.child.kill('SIGKILL'));
  await until(() => running.stderr.includes('Waiting for that page'));
  await card(await open(t, /http:\S+/.exec(running.stderr)[0]), 'Cell space forest').waitFor();
  assert.equal((await running.ended).status, 0);
});

test('a layer and a port can be chosen', IN_BROWSER, async (t) => {
  const model = `[top]\ncomponents : s\n[s]\ntype : cell\ndim : (2,3,4)\ndelay : transport\ndefaultDelayTime : 0\nborder : wrapped\nneighbors : s(0,0,0)
neighborPorts : heat\ninitialValue : 0\nlocalTransition : r\n[r]\nrule : { ~heat := cellpos(0) * 100 + cellpos(1) * 10 + cellpos(2); } 10 { t }\n`;
  const folder = scratch(t, { 's.ma': model });
  fs.mkdirSync(path.join(folder, 'results'));
  const page = await reportOf(t, folder, ['cdpp', '-m', 's.ma', '-t', '1s', '--report', 'results/report.html']);
  await page.getByLabel('Layer').selectOption('3');
  assert.equal((await pointAt(page, [1, 2], [2, 3]))[0], '(1,2,3) = 0');
  await page.getByLabel('Port').selectOption('heat');
  assert.equal((await pointAt(page, [1, 2], [2, 3]))[0], '(1,2,3) = 123');
});

const MARKED = {
  'models.mjs': `import { atomic } from 'rise-gateway/devs-soa';
const text = ${JSON.stringify(MARKUP)};
export const talker = atomic({ outputs: ['<b>', 'idle'], state: {}, timeAdvance: () => 1, output: () => ({ '<b>': text }), internal() {} });
export const listener = ({ most }) => atomic({ inputs: ['in'], state: { heard: 0 }, timeAdvance: () => Infinity,
  external(state) { if (++state.heard > most) throw new Error(text); } });`,
};
const markedRun = (most) =>
  configuration(
    [
      `<Domain URI="${escapeHtml('<b>talker')}" Type="DEVSSOA" Model="models.mjs:talker"/>`,
      `<Domain URI="constructor" Type="DEVSSOA" Model="models.mjs:listener"><Param Name="most">${most}</Param></Domain>`,
    ],
    ['&lt;b>talker.PORT constructor.in', '&lt;b>talker.idle constructor.in'],
  ).replace('PORT', '&lt;b>');

test(
  'a failed run shows its error and last messages, and markup stays text under the policy',
  IN_BROWSER,
  async (t) => {
    const folder = scratch(t, { ...MARKED, '&amp;.xml': markedRun(3) });
    const args = ['run', '&amp;.xml', '--until', '9s', '--profile', 'plain', '--transport', 'in-process'];
    const page = await reportOf(t, folder, args, { status: 1, expected: /Trusted|Content Security Policy/ });
    assert.equal(await page.title(), '&amp;: ERROR');
    const alert = await page.getByRole('alert').textContent();
    assert.ok(alert.includes('at 00:00:04:000, domain "constructor"') && alert.includes(MARKUP), alert);
    assert.match(await page.locator('[data-state=failed]').textContent(), /constructor/);
    const [asked, answered] = (await rowsIn(card(page, 'Last messages').locator('details[open]'))).at(-1);
    assert.deepEqual(
      [asked, answered],
      [`the cycle at 00:00:03:000\nin = ${JSON.stringify(MARKUP)} at 00:00:03:000`, 'next infinity'],
    );
    assert.deepEqual((await rowsIn(card(page, 'Events')))[0].slice(3), ['<b>talker.<b>', 'constructor.in', MARKUP]);
    assert.deepEqual((await rowsIn(card(page, 'Domains and links'))).at(-1), [
      '<b>talker.idle',
      'constructor.in',
      '',
      '0',
    ]);

    await assert.rejects(page.evaluate('document.body.innerHTML = "<b>"'), /TrustedHTML/);
    await assert.rejects(page.evaluate('fetch("data:,x")'), /Failed to fetch/);
  },
);

test('a large run is summarised, and says how', IN_BROWSER, async (t) => {
  const folder = scratch(t);
  const rows = Array.from({ length: 40_000 }, (_, at) => `${at}:00:00:000,0,a,out,b,in,${at}\n`);
  fs.mkdirSync(path.join(folder, 'results'));
  fs.writeFileSync(
    path.join(folder, 'results/events.csv'),
    `time,step,from,from_port,to,to_port,value\n${rows.join('')}`,
  );
  const page = await reportOf(t, folder, ['report', 'results']);
  assert.match(await page.locator('.remark').textContent(), /of 40,000 events: the first 20,000, the last 2,000/);
  await page.getByRole('application', { name: 'Sequence chart' }).press('End');
  await page.locator('.arrow text', { hasText: 'out 39999' }).waitFor();
  await card(page, 'Sequence').getByRole('button', { name: 'Fit' }).click();
  assert.ok((await page.locator('.arrow').count()) < 500);
  await page.getByRole('button', { name: 'Last page' }).click();
  assert.deepEqual((await rowsIn(card(page, 'Events'))).at(-1), [
    '40,000',
    '39999:00:00:000',
    '0',
    'a.out',
    'b.in',
    '39999',
  ]);
});

test('rise run --watch shows a run live, then its report, and ends', IN_BROWSER, async (t) => {
  const folder = scratch(t, { ...MARKED, 'c.xml': markedRun(1e9) });
  const running = startRise(folder, 'run', 'c.xml', '--watch', '--realtime', '4', '--transport', 'in-process');
  t.after(() => running.child.kill('SIGKILL'));
  const [address] = await until(() => /http:\S+(?=\n)/.exec(running.stderr));
  const page = await open(t, address);
  await card(page, 'Who waits for whom').getByText('"<b>talker" waits: the run is held for the wall clock').waitFor();
  await card(page, 'Events').getByText(MARKUP).first().waitFor();
  assert.equal((await fetch(new URL('/events', address))).status, 404, 'nothing is served without the secret path');
  running.child.kill('SIGINT');
  await card(page, 'Wall time').waitFor();
  assert.equal(await page.locator('.status').textContent(), 'ABORTED');
  assert.equal((await running.ended).status, 130);
});
