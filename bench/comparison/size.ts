// What size costs: many components in one DEVS/SOA model, and many domains in one configuration.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { domainXml, linkXml, writeConfiguration } from '../contestants/gateway.js';
import { inScratchFolder, outputOf, outputOfScript, RISE, secondsOf } from '../programs.js';
import { figure } from '../section.js';
import type { Row, Setup, Side } from './side.js';

function transitionsAmong(components: number): Side {
  const run: Setup['run'] = async (events) => ({
    steps: Math.ceil(events / 2),
    seconds: Number(await outputOfScript('devs-transitions.ts', [`${components}`, `${events}`])),
  });
  return {
    work: 'DEVS/SOA events',
    setups: [{ name: `Among ${figure(components)} components`, run }],
    steps: 1_000_000,
  };
}

const QUEUE = `[top]
components : queue@Queue
in : in
out : out
link : in in@queue
link : out@queue out
link : out@queue done@queue

[queue]
preparation : 00:00:01:000
`;

/** The seconds that `rise check` takes, start-up included, for a chain of CD++ domains. */
function timeCheck(count: number, attributesOf: (uri: string) => string): Promise<number> {
  return inScratchFolder(async (folder) => {
    const uris = Array.from({ length: count }, (_, index) => `queue${index}`);
    for (const uri of uris) writeFileSync(path.join(folder, `${uri}.ma`), QUEUE);
    const configuration = writeConfiguration(folder, {
      domains: uris.map((uri) => domainXml(uri, `Type="DCDpp" Model="${uri}.ma" ${attributesOf(uri)}`, {})),
      links: uris.slice(1).map((uri, index) => linkXml(uris[index], uri)),
      steps: 1,
    });
    return secondsOf(async () => {
      const printed = await outputOf(process.execPath, [RISE, 'check', configuration]);
      if (!printed.includes(`no mistakes in ${count} domains`)) throw new Error(`rise check said: ${printed}`);
    });
  });
}

/** A process each is slow, so it is timed for a few domains and for a tenth of them, and the line is extended. */
async function estimateApart(count: number): Promise<number> {
  const [few, more] = [2, Math.max(Math.round(count / 10), 10)];
  const ownProcess = (uri: string): string => `Process="${uri}"`;
  const base = await timeCheck(few, ownProcess);
  const each = ((await timeCheck(more, ownProcess)) - base) / (more - few);
  return base + each * (count - few);
}

const checks = (name: string, time: (count: number) => Promise<number>): Side => ({
  work: '`rise check` of 400 CD++ domains',
  setups: [{ name, run: async (steps) => ({ steps, seconds: await time(steps) }) }],
  steps: 400,
  isFixed: true,
});

export const SIZE_ROWS: Row[] = [
  { name: 'devs-soa', ours: transitionsAmong(10_000), rival: transitionsAmong(100), target: { costAtMost: 3 } },
  {
    name: 'check',
    ours: checks('By default', (count) => timeCheck(count, () => '')),
    rival: checks('A process each (extended from 40 domains)', estimateApart),
    target: { atLeast: 8 },
  },
];
