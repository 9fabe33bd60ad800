import { stat } from 'node:fs/promises';
import path from 'node:path';
import type { Registry } from '../../../domains/kit/registry.js';
import { isBroker } from '../../../schemas/brokers.js';
import { type Configuration, domainsOf, isAddress } from '../../../schemas/configuration.js';
import { basic, type Credential, credentialFor } from '../../../schemas/credentials.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import { frameworkPath } from '../store/frameworks.js';
import { FrameworkClient } from './framework-client.js';
import { modelFiles } from './model-files.js';

export interface Submission {
  /** The configuration's file. */
  file: string;
  configuration: Configuration;
  /** The folder for results, which is not uploaded. */
  out: string;
  until?: Time;
  profile?: string;
  seed?: number;
  realtime?: number;
  credentials: readonly Credential[];
  /** The files that the credentials came from, which are not uploaded either. */
  credentialFiles: readonly string[];
}

/** The framework of this name in the account's own workspace. */
export function frameworkFor(
  { address, user, password }: Credential,
  configuration: Configuration,
  name: string,
): FrameworkClient {
  const service = configuration.domains[0]?.type ?? 'DCDpp';
  return new FrameworkClient(address + frameworkPath({ workspace: user, service, name }), basic(user, password));
}

/** Uploads a configuration with its folder, and starts the run. Resolves to the number of files uploaded. */
export async function submit(client: FrameworkClient, submission: Submission, registry: Registry): Promise<number> {
  const { file, configuration, out, until, profile, seed, realtime, credentials, credentialFiles } = submission;
  const files = await modelFiles(path.resolve(path.dirname(file)), out, credentialFiles);
  await client.replace({ name: path.basename(file), file, size: (await stat(file)).size }, files);
  // The server is told only the passwords that this run needs.
  const others = [
    ...domainsOf(configuration),
    ...configuration.domains.flatMap((spec) => registry.find(spec.type)?.addressesOf?.(spec) ?? []),
  ]
    .filter((address) => isAddress(address) || isBroker(address))
    .flatMap((address) => credentialFor(address, credentials) ?? []);
  await client.start({ until: until === undefined ? undefined : formatTime(until), profile, seed, realtime }, others);
  return files.length;
}
