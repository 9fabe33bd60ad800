// One model over SOAP and over both profiles of RISE: remote messages and time, as the DCD++ paper compares them.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { basic } from '../../schemas/credentials.js';
import { followedBy, inProject, inScratchFolder, outputOf } from '../programs.js';
import { figure, median, printTable, repetitionsOf, type Section, sized } from '../section.js';

const RISE = inProject('dist/cli/main.js');
const MODEL = inProject('examples/soap/gpt.ts');
const COMPONENTS = ['generator', 'processor', 'transducer'];
const LINKS = [
  ['generator', 'out', 'processor', 'in'],
  ['generator', 'out', 'transducer', 'arrived'],
  ['processor', 'out', 'transducer', 'solved'],
];
const JOBS = 1000;
const SECONDS_A_JOB = 3;

interface Way {
  name: string;
  args: string[];
  requests(printed: string, out: string): number;
}

function configuration(): string {
  const end = (name: string, uri: string, port: string): string =>
    `<${name}><Port>${port}</Port><URI>${uri}</URI></${name}>`;
  const domains = COMPONENTS.map((name) => `<Domain URI="${name}" Type="DEVSSOA" Model="gpt.ts:${name}"/>`);
  const links = LINKS.map(([from, out, to, into]) => `<Link>${end('From', from, out)}${end('TO', to, into)}</Link>`);
  return `<ConfigFramework><RISE><Domains>${domains.join('')}<Links>${links.join('')}</Links></Domains></RISE></ConfigFramework>`;
}

function addressOf(server: ChildProcess): Promise<string> {
  return new Promise((resolve, reject) => {
    server.once('exit', () => reject(new Error('a server did not start.')));
    server.stdout?.on('data', (text) => {
      const address = /(http:\S+)\/cdpp/.exec(String(text))?.[1];
      if (address) resolve(address);
    });
  });
}

/** The first server coordinates, and each of the others holds one component. */
async function soapWay(folder: string, servers: readonly ChildProcess[], password: string): Promise<Way> {
  const [coordinator, ...others] = await Promise.all(servers.map(addressOf));
  const body = JSON.stringify({ peers: others.map((address) => ({ address, user: 'admin', password })) });
  const headers = { authorization: basic('admin', password) };
  const { ok } = await fetch(`${coordinator}/cdpp/admin/config`, { method: 'PUT', headers, body });
  if (!ok) throw new Error('the peers were not accepted.');
  const keys = path.join(folder, 'keys');
  writeFileSync(keys, `${coordinator} admin:${password}`);
  return {
    name: 'SOAP, centralised',
    args: ['soa', MODEL, '--coordinator', coordinator, '--server', others.join(), '--credentials', keys],
    requests: (printed) => Number(/([\d,]+) calls? by/.exec(printed)?.[1].replaceAll(',', '')),
  };
}

function riseWays(folder: string): Way[] {
  const file = path.join(folder, 'gpt.xml');
  writeFileSync(file, configuration());
  writeFileSync(path.join(folder, 'gpt.ts'), readFileSync(MODEL));
  const way = (name: string, profile: string, transport: string): Way => ({
    name,
    args: ['run', file, '--profile', profile, '--transport', transport],
    requests: (_printed, out) => JSON.parse(readFileSync(path.join(out, 'summary.json'), 'utf8')).requests,
  });
  return [
    way('Plain, HTTP', 'plain', 'http'),
    way('Exact, HTTP', 'exact', 'http'),
    way('Exact, stream', 'exact', 'stream'),
  ];
}

async function measure({ args, requests }: Way, jobs: number, out: string) {
  const began = performance.now();
  const printed = await outputOf(process.execPath, [
    RISE,
    ...args,
    '--until',
    `${jobs * SECONDS_A_JOB}s`,
    '--out',
    out,
  ]);
  const seconds = (performance.now() - began) / 1000;
  // The plain profile numbers its steps in another way.
  const events = readFileSync(path.join(out, 'events.csv'), 'utf8').replace(/^([^,]*),\d+/gm, '$1');
  return { seconds, requests: requests(printed, out), events };
}

export const soap: Section = (settings) =>
  inScratchFolder(async (folder) => {
    const password = randomUUID();
    const env = { ...process.env, RISE_ADMIN_PASSWORD: password };
    const servers = ['coordinator', ...COMPONENTS].map((name) => {
      const args = [RISE, 'serve', '--port', '0', '--data', path.join(folder, name)];
      return spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'ignore'] });
    });
    const stop = (): void => {
      for (const server of servers) server.kill('SIGKILL');
    };
    await followedBy(stop, async () => {
      const ways = [await soapWay(folder, servers, password), ...riseWays(folder)];
      const [jobs, out] = [sized(JOBS, settings), path.join(folder, 'out')];
      const results = ways.map(() => ({ requests: 0, whole: [] as number[], empty: [] as number[] }));
      // A server loads its SOAP library at the first call.
      const expected = (await measure(ways[0], jobs, out)).events;
      for (let repetition = 0; repetition < repetitionsOf(settings); repetition++) {
        for (const [index, way] of ways.entries()) {
          results[index].empty.push((await measure(way, 0, out)).seconds);
          const { seconds, requests, events } = await measure(way, jobs, out);
          if (events !== expected) throw new Error(`"${way.name}" gave other events than SOAP.`);
          results[index].whole.push(seconds);
          results[index].requests = requests;
        }
      }
      const rows = results.map(({ requests, whole, empty }, index) => [
        ways[index].name,
        requests.toLocaleString('en-US'),
        figure(results[0].requests / requests),
        figure(median(whole)),
        figure(median(empty)),
        figure(median(results[0].whole) / median(whole)),
      ]);
      console.log(`${jobs} jobs; ${expected.trim().split('\n').length - 1} events, the same in every run.\n`);
      printTable(['Way', 'Requests', 'SOAP ÷ this', 'Seconds', 'Of which start', 'Speed-up'], rows);
    });
  });
