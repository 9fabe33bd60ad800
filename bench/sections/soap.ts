// One model over SOAP and over both profiles of RISE: remote messages and time, as the DCD++ paper compares them.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { basic } from '../../schemas/credentials.js';
import { formatTime, SECOND } from '../../schemas/time.js';
import { checkLines } from '../check-lines.js';
import { followedBy, inProject, inScratchFolder, outputOf, RISE } from '../programs.js';
import { type BenchOptions, figure, median, printTable, repetitionsOf, sized } from '../section.js';

const MODEL = inProject('examples/soap/gpt.ts');
export const COMPONENTS = ['generator', 'processor', 'transducer'];
const LINKS = [
  ['generator', 'out', 'processor', 'in'],
  ['generator', 'out', 'transducer', 'arrived'],
  ['processor', 'out', 'transducer', 'solved'],
];
const JOBS = 1000;
const SECONDS_A_JOB = 3;
const SERVICE_MILLISECONDS = 4400n;

export interface Coordination {
  name: string;
  args: string[];
  requests(printed: string, out: string): number | Promise<number>;
}

export function configuration(attributesOf: (component: string) => string): string {
  const end = (name: string, uri: string, port: string): string =>
    `<${name}><Port>${port}</Port><URI>${uri}</URI></${name}>`;
  const domains = COMPONENTS.map((name) => `<Domain URI="${name}" ${attributesOf(name)}/>`);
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

/** `rise soa` gives this count only in what it prints. */
function callsIn(printed: string): number {
  const match = /([\d,]+) calls? by/.exec(printed);
  if (!match) throw new Error('rise soa did not print its number of calls.');
  return Number(match[1].replaceAll(',', ''));
}

/** The first server coordinates, and each of the others holds one component. */
async function overSoap(folder: string, servers: readonly ChildProcess[], password: string): Promise<Coordination> {
  const [coordinator, ...others] = await Promise.all(servers.map(addressOf));
  const body = JSON.stringify({ peers: others.map((address) => ({ address, user: 'admin', password })) });
  const headers = { authorization: basic('admin', password) };
  const { ok } = await fetch(`${coordinator}/cdpp/admin/config`, { method: 'PUT', headers, body });
  if (!ok) throw new Error('the peers were not accepted.');
  const keys = path.join(folder, 'keys');
  writeFileSync(keys, `${coordinator} admin:${password}`);
  return {
    name: 'SOAP',
    args: ['soa', MODEL, '--coordinator', coordinator, '--server', others.join(), '--credentials', keys],
    requests: callsIn,
  };
}

function overRise(folder: string): Coordination[] {
  const file = path.join(folder, 'gpt.xml');
  writeFileSync(
    file,
    configuration((name) => `Type="DEVSSOA" Model="gpt.ts:${name}"`),
  );
  writeFileSync(path.join(folder, 'gpt.ts'), readFileSync(MODEL));
  const over = (name: string, profile: string, transport: string): Coordination => ({
    name,
    args: ['run', file, '--profile', profile, '--transport', transport],
    requests: (_printed, out) => JSON.parse(readFileSync(path.join(out, 'summary.json'), 'utf8')).requests,
  });
  return [
    over('Plain, HTTP', 'plain', 'http'),
    over('Exact, HTTP', 'exact', 'http'),
    over('Exact, stream', 'exact', 'stream'),
  ];
}

/** The rows of events.csv without their steps, worked out from the model. The processor is free for every other job. */
function expectedEvents(jobs: number): string[] {
  const rows: string[] = [];
  for (let job = 1; job <= jobs; job++) {
    const arrival = BigInt(job * SECONDS_A_JOB) * SECOND;
    rows.push(`${formatTime(arrival)},generator,out,processor,in,${job}`);
    rows.push(`${formatTime(arrival)},generator,out,transducer,arrived,${job}`);
    const isSolvedInTime = job % 2 === 1 && job + 2 <= jobs;
    if (!isSolvedInTime) continue;
    const solved = formatTime(arrival + (SERVICE_MILLISECONDS * SECOND) / 1000n);
    rows.push(`${solved},processor,out,transducer,solved,${job}`);
    rows.push(`${solved},transducer,score,,,${(job + 1) / 2} of ${job + 1}`);
  }
  return rows.sort();
}

export function checkEvents(who: string, jobs: number, csv: string): void {
  // The plain profile numbers its steps in another way.
  const withoutSteps = csv.replace(/^([^,]*),\d+/gm, '$1');
  const rows = withoutSteps.trim().split('\n').slice(1);
  checkLines(`"${who}"`, expectedEvents(jobs), rows.sort());
}

async function timeRun(coordination: Coordination, jobs: number, out: string) {
  const args = [RISE, ...coordination.args, '--until', `${jobs * SECONDS_A_JOB}s`, '--out', out];
  const started = performance.now();
  const printed = await outputOf(process.execPath, args);
  const seconds = (performance.now() - started) / 1000;
  checkEvents(coordination.name, jobs, readFileSync(path.join(out, 'events.csv'), 'utf8'));
  return { seconds, requests: await coordination.requests(printed, out) };
}

async function compare(coordinations: readonly Coordination[], out: string, options: BenchOptions): Promise<void> {
  const jobs = sized(JOBS, options);
  const results = coordinations.map(({ name }) => ({
    name,
    requests: 0,
    whole: [] as number[],
    start: [] as number[],
  }));
  // A server loads its SOAP library at the first call.
  await timeRun(coordinations[0], jobs, out);
  for (let repetition = 0; repetition < repetitionsOf(options); repetition++) {
    for (const [index, coordination] of coordinations.entries()) {
      const start = await timeRun(coordination, 0, out);
      const whole = await timeRun(coordination, jobs, out);
      results[index].start.push(start.seconds);
      results[index].whole.push(whole.seconds);
      results[index].requests = whole.requests;
    }
  }
  const soapSeconds = median(results[0].whole);
  const rows = results.map(({ name, requests, whole, start }) => [
    name,
    requests.toLocaleString('en-US'),
    figure(median(whole)),
    figure(median(start)),
    figure(soapSeconds / median(whole)),
  ]);
  printTable(['Protocol', 'Requests', 'Seconds', 'Of which the start', 'Times as fast as SOAP'], rows);
}

/** `more` gives further ways to run the model. It finds gpt.xml in the folder. */
export const compareWith = (more: (folder: string) => Promise<Coordination[]>, options: BenchOptions): Promise<void> =>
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
      const coordinations = [await overSoap(folder, servers, password), ...overRise(folder)];
      coordinations.push(...(await more(folder)));
      await compare(coordinations, path.join(folder, 'out'), options);
    });
  });
