import { readFileSync } from 'node:fs';
import path from 'node:path';
import { devsModel, domainXml, linkXml, runGateway } from '../contestants/gateway.js';
import { inScratchFolder } from '../programs.js';
import { against, figure, printTable, type Section } from '../section.js';

/** How much memory may grow over ten times the events, and still count as level. */
const LEVEL = 1.1;

export const memory: Section = ({ quick }) =>
  inScratchFolder(async (folder) => {
    const steps = quick ? 200_000 : 10_000_000;
    const marks = [steps / 10, steps];
    const params = { folder, marks: marks.join(' '), microseconds: '2' };
    const domains = ['source', 'consumer'];
    const { summary, readings } = await runGateway(folder, {
      domains: domains.map((name) => domainXml(name, devsModel(`flood.ts:${name}`), params)),
      links: [linkXml('source', 'consumer')],
      steps,
      options: {},
      marks,
      collect: true,
    });
    if (summary.events !== steps) throw new Error(`the run had ${summary.events} events, not ${steps}.`);
    const rowOf = (name: string, [early, late]: number[]): string[] => [
      name,
      figure(early / 2 ** 20),
      figure(late / 2 ** 20),
      ...against(late / early, 'at most', LEVEL),
    ];
    const savedBy = (name: string): typeof readings =>
      JSON.parse(readFileSync(path.join(folder, `${name}.json`), 'utf8'));
    const processes = { gateway: readings, source: savedBy('source'), consumer: savedBy('consumer') };
    printTable(
      ['Process', `MiB after ${figure(marks[0])} events`, `After ${figure(marks[1])}`, 'Ratio', 'Target'],
      Object.entries(processes).flatMap(([name, [early, late]]) => [
        rowOf(`${name}, live heap`, [early.heapBytes, late.heapBytes]),
        rowOf(`${name}, peak`, [early.peakBytes, late.peakBytes]),
      ]),
    );
  });
