import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { zipOf } from '../../gateway/files/zip.js';
import { readConfigurationFile } from '../../gateway/launch/configuration-file.js';
import { credentialFiles } from '../../gateway/launch/credentials-file.js';
import { FrameworkClient, signIn } from '../../gateway/server/client/framework-client.js';
import { type FoundFile, filesBelow } from '../../gateway/server/store/durable.js';
import type { State } from '../../gateway/server/store/framework-record.js';
import { frameworkPath } from '../../gateway/server/store/frameworks.js';
import type { ShownProgress } from '../../gateway/web/tick.js';
import { type Configuration, domainsOf, isAddress } from '../../schemas/configuration.js';
import { basic, type Credential, credentialFor } from '../../schemas/credentials.js';
import { hasErrors, InputError, messageOf } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { count, interruption, printable, StatusLine } from '../terminal.js';

interface SubmitOptions {
  server: string;
  user?: string;
  name?: string;
  out: string;
  until?: Time;
  profile?: string;
  seed?: number;
  realtime?: number;
  credentials?: Credential[];
  detach?: boolean;
  attach?: boolean;
}

const EXIT_STATUS: Partial<Record<State, number>> = { DONE: 0, ERROR: 1, ABORTED: 130 };
const LEFT_OUT = /(^|\/)(\.[^/]*|node_modules|__pycache__)(\/|$)/;
/** What shows a folder to hold results, a server's data or a Python environment. */
const MARKS = /\/(summary\.json|server\.log|pyvenv\.cfg)$/;

/** All of a folder but hidden files, packages, results, a server's data, and files of credentials. */
async function modelFiles(folder: string, out: string): Promise<FoundFile[]> {
  const files = await filesBelow(folder, '', (name) => !LEFT_OUT.test(name));
  const skipped = files.filter(({ name }) => MARKS.test(name)).map(({ file }) => path.dirname(file));
  const isSkipped = (file: string): boolean =>
    [path.resolve(out), ...skipped].some((other) => other !== folder && file.startsWith(other + path.sep));
  return files.filter(({ file }) => !isSkipped(file) && !credentialFiles.has(file));
}

async function start(
  client: FrameworkClient,
  configuration: Configuration,
  file: string,
  options: SubmitOptions,
): Promise<void> {
  const { until, profile, seed, realtime, credentials = [] } = options;
  const files = await modelFiles(path.resolve(path.dirname(file)), options.out);
  await client.replace(await readFile(file));
  await client.upload(zipOf(files));
  // The server is told only the passwords that this run needs.
  const others = [
    ...domainsOf(configuration),
    ...configuration.domains.flatMap((spec) => registry.find(spec.type)?.addressesOf?.(spec) ?? []),
  ]
    .filter(isAddress)
    .flatMap((address) => credentialFor(address, credentials) ?? []);
  await client.start({ until: until === undefined ? undefined : formatTime(until), profile, seed, realtime }, others);
  console.log(printable(`Submitted ${count(files.length, 'file')} to ${client.address}`));
}

const progressLine = ({ time, end, events }: ShownProgress): string =>
  `${time}${end ? ` of ${end}` : ''}, ${count(events, 'event')}`;

async function follow(client: FrameworkClient, out: string): Promise<number> {
  const line = new StatusLine();
  interruption().addEventListener('abort', () => client.abort().catch((error) => line.print(messageOf(error))));
  const { status, error, problems } = await client.follow((name, data) => {
    if (name === 'progress') line.show(progressLine(data as ShownProgress));
    if (name === 'warning') line.print(`warning: ${(data as { message: string }).message}`);
    if (name === 'status') line.show((data as { status: State }).status);
  });
  line.clear();
  if (problems) throw new InputError(problems);
  if (status === 'IDLE') throw new InputError('the framework has never been started. Leave out --attach.');
  for (const resource of ['/results?sim=partial', '/debug']) await client.download(resource, out);
  console.log(printable(`${status}. Results are in ${out}`));
  if (error) line.print(`error: ${error}`);
  return EXIT_STATUS[status] ?? 1;
}

export async function main(config: string, options: SubmitOptions): Promise<number> {
  const { configuration, problems } = readConfigurationFile(config, registry);
  if (hasErrors(problems)) throw new InputError(problems);
  const file = configuration.file ?? config;
  const { address, user, password } = await signIn(options);
  const service = configuration.domains[0]?.type ?? 'DCDpp';
  const name = options.name ?? path.parse(file).name;
  const client = new FrameworkClient(
    address + frameworkPath({ workspace: user, service, name }),
    basic(user, password),
  );
  if (!options.attach) await start(client, configuration, file, options);
  return options.detach ? 0 : follow(client, options.out);
}
