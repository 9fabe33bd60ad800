import { statSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { IN_BROWSER, launchBrowser } from '../../tests/testing/browser.js';
import { devsModel, domainXml, linkXml, runGateway } from '../contestants/gateway.js';
import { inScratchFolder } from '../programs.js';
import { against, figure, median, printTable, type Section, sized } from '../section.js';

/** Seconds from opening the page until its charts are drawn and a search has found the last event. */
async function timesToUse(file: string, lastValue: number, repetitions: number): Promise<number[]> {
  const browser = await launchBrowser();
  const times: number[] = [];
  try {
    while (times.length < repetitions) {
      const page = await browser.newPage();
      const started = performance.now();
      await page.goto(pathToFileURL(file).href);
      await page.locator('.plot canvas').waitFor();
      await page.locator('.arrow').first().waitFor();
      await page.getByLabel('Search events').fill(String(lastValue));
      await page.getByText('1–1 of 1').waitFor();
      times.push((performance.now() - started) / 1000);
      await page.close();
    }
    return times;
  } finally {
    await browser.close();
  }
}

export const report: Section = (settings) =>
  inScratchFolder(async (folder) => {
    const steps = sized(1_000_000, settings);
    const repetitions = settings.quick ? 1 : 5;
    const params = { folder, marks: '0', microseconds: '0' };
    const domains = ['source', 'consumer'].map((name) => domainXml(name, devsModel(`flood.ts:${name}`), params));
    const secondsOf = async (isReported: boolean): Promise<number> => {
      const started = performance.now();
      const plan = { domains, links: [linkXml('source', 'consumer')], steps, marks: [] };
      const { summary } = await runGateway(folder, {
        ...plan,
        options: { report: isReported, transport: 'in-process' },
      });
      if (summary.events !== steps) throw new Error(`the run had ${summary.events} events, not ${steps}.`);
      return (performance.now() - started) / 1000;
    };
    const pairs: number[][] = [];
    while (pairs.length < repetitions) pairs.push([await secondsOf(false), await secondsOf(true)]);
    const file = path.join(folder, 'report.html');
    const ratios = pairs.map(([bare, reported]) => reported / bare);
    const usable = IN_BROWSER.skip
      ? [IN_BROWSER.skip, 'not measured']
      : against(median(await timesToUse(file, steps - 1, repetitions)), 'at most', 3);
    printTable(
      [`The report of ${figure(steps)} events`, 'Figure', 'Target'],
      [
        ['Size in MB', ...against(statSync(file).size / 1e6, 'at most', 10)],
        ['Seconds until it is usable', ...usable],
        ['Time of the run with it, over that without', ...against(median(ratios), 'at most', 1.1)],
      ],
    );
    const bare = figure(median(pairs.map(([seconds]) => seconds)));
    console.log(`Without it the run took ${bare} s. The ratios of the pairs were ${ratios.map(figure).join(', ')}.\n`);
  });
