import path from 'node:path';
import { registry } from '../../domains/registry.js';
import { readConfigurationFile } from '../../gateway/launch/configuration-file.js';
import { openFolder } from '../../gateway/launch/open-folder.js';
import { folderNames } from '../../gateway/run/results.js';
import type { FrameworkClient } from '../../gateway/server/client/framework-client.js';
import { frameworkFor, submit } from '../../gateway/server/client/submit.js';
import type { State } from '../../gateway/server/store/framework-record.js';
import type { ShownProgress } from '../../gateway/web/tick.js';
import { type Configuration, domainsOf } from '../../schemas/configuration.js';
import { hasErrors, InputError, messageOf } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { EXIT_STATUS } from '../exit-status.js';
import type { CredentialsWithFiles } from '../flags/arguments.js';
import { signIn } from '../sign-in.js';
import { count, interruption, printable, StatusLine, tell } from '../terminal.js';

interface SubmitOptions {
  server: string;
  user?: string;
  name?: string;
  out: string;
  until?: Time;
  profile?: string;
  seed?: number;
  realtime?: number;
  credentials?: CredentialsWithFiles;
  detach?: boolean;
  attach?: boolean;
}

const progressLine = ({ time, end, events }: ShownProgress): string =>
  `${time}${end ? ` of ${end}` : ''}, ${count(events, 'event')}`;

/** The server's results take the place of an earlier run's, as those of a run on this machine do. */
async function download(client: FrameworkClient, configuration: Configuration, out: string): Promise<void> {
  const declared = configuration.domains.map(({ uri }) => uri);
  const file = path.resolve(configuration.file ?? '');
  const folders = [...folderNames(domainsOf(configuration, declared)).values()];
  const next = { configuration: file, folders, inputs: [file] };
  const folder = await openFolder(out, next, undefined, (message) => tell(`warning: ${message}`));
  try {
    folder.replacement.claim(await client.download(out));
  } catch (error) {
    folder.close('earlier run');
    throw error;
  }
  folder.close('this run');
}

async function follow(client: FrameworkClient, configuration: Configuration, out: string): Promise<number> {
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
  await download(client, configuration, out);
  console.log(printable(`${status}. Results are in ${out}`));
  if (error) line.print(`error: ${error}`);
  return status === 'DONE' || status === 'ABORTED' ? EXIT_STATUS[status] : EXIT_STATUS.ERROR;
}

export async function main(config: string, options: SubmitOptions): Promise<number> {
  const { configuration, problems } = readConfigurationFile(config, registry);
  if (hasErrors(problems)) throw new InputError(problems);
  const file = configuration.file ?? config;
  const { entries: credentials = [], files: named = [] } = options.credentials ?? {};
  // The flag overrides the variable, but the variable's file holds passwords all the same.
  const { RISE_CREDENTIALS: overridden } = process.env;
  const credentialFiles = overridden ? [...named, overridden] : named;
  const account = await signIn({ ...options, credentials });
  const client = frameworkFor(account, configuration, options.name ?? path.parse(file).name);
  if (!options.attach) {
    const uploaded = await submit(client, { ...options, file, configuration, credentials, credentialFiles }, registry);
    console.log(printable(`Submitted ${count(uploaded, 'file')} to ${client.address}`));
  }
  return options.detach ? 0 : follow(client, configuration, options.out);
}
