import { statSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { IN_BROWSER, launchBrowser } from '../../tests/testing/browser.js';
import { devsModel, domainXml, linkXml, runGateway } from '../contestants/gateway.js';
import { inScratchFolder, secondsOf } from '../programs.js';
import { against, figure, median, printTable, repetitionsOf, type Section, sized } from '../section.js';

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

export const report: Section = (options) =>
  inScratchFolder(async (folder) => {
    const steps = sized(1_000_000, options);
    const repetitions = repetitionsOf(options, 5);
    const params = { folder, marks: '0', microseconds: '0' };
    const domains = ['source', 'consumer'].map((name) => domainXml(name, devsModel(`flood.ts:${name}`), params));
    const links = [linkXml('source', 'consumer')];
    const run = async (isReported: boolean): Promise<void> => {
      const { summary } = await runGateway(folder, {
        domains,
        links,
        steps,
        marks: [],
        options: { report: isReported, transport: 'in-process' },
      });
      if (summary.events !== steps) throw new Error(`the run had ${summary.events} events, not ${steps}.`);
    };
    const ratios: number[] = [];
    while (ratios.length < repetitions) {
      const without = await secondsOf(() => run(false));
      const withReport = await secondsOf(() => run(true));
      ratios.push(withReport / without);
    }
    const file = path.join(folder, 'report.html');
    const usable = IN_BROWSER.skip
      ? [IN_BROWSER.skip, 'not measured']
      : against(median(await timesToUse(file, steps - 1, repetitions)), 'at most', 3);
    printTable(
      [`The report of ${figure(steps)} events`, 'Measured', 'Target'],
      [
        ['Size in MB', ...against(statSync(file).size / 1e6, 'at most', 10)],
        ['Seconds until it is usable', ...usable],
        ['Time of the run with it ÷ without', ...against(median(ratios), 'at most', 1.1)],
      ],
    );
    console.error(`(the ratios of the pairs were ${ratios.map(figure).join(', ')})`);
  });
