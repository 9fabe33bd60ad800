import { buffer } from 'node:stream/consumers';
import type { RunSetup } from '../../schemas/configuration.js';
import { type Domain, Refusal, stateCallsOf } from '../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import type { Time } from '../../schemas/time.js';
import { filesBelow } from '../files/folders.js';

/** What stands behind a domain's URI. */
export interface Framework extends Domain {
  /** A zip, after a normal end. Otherwise throws a `Refusal` that says why there is none. */
  results(): Promise<Uint8Array>;
}

/** Every file in a folder, under `results/` as RISE clients expect. */
export async function zipResults(folder: string | undefined): Promise<Uint8Array> {
  const { zipOf } = await import('../files/zip.js');
  const files = folder ? await filesBelow(folder) : [];
  return buffer(zipOf(files.map((file) => ({ ...file, name: `results/${file.name}` }))));
}

/** A domain that some time manager drives. Its results are the files in `folder`. */
export class HostedDomain implements Framework {
  private hasResults = false;

  constructor(
    private readonly domain: Domain,
    private readonly folder?: string,
  ) {}

  configure(setup: RunSetup): Promise<void> {
    return this.domain.configure(setup);
  }

  reconfigure(setup: RunSetup): Promise<void> {
    return this.domain.reconfigure(setup);
  }

  start(): Promise<Offer> {
    this.hasResults = false;
    return this.domain.start();
  }

  request(request: Request): Promise<Reply> {
    return this.domain.request(request);
  }

  save(): Promise<Uint8Array> {
    return stateCallsOf(this.domain).save();
  }

  restore(state: Uint8Array, sequence?: number): Promise<void> {
    return stateCallsOf(this.domain).restore(state, sequence);
  }

  reseed(seed: number, sequence?: number): Promise<void> {
    return stateCallsOf(this.domain).reseed(seed, sequence);
  }

  isAlive(): Promise<boolean> {
    return this.domain.isAlive();
  }

  async stop(end?: Time): Promise<void> {
    await this.domain.stop(end);
    this.hasResults = true;
  }

  abort(): Promise<void> {
    return this.domain.abort();
  }

  async results(): Promise<Uint8Array> {
    if (!this.hasResults) throw new Refusal('there are no results: no simulation has ended normally.', 404);
    return zipResults(this.folder);
  }
}
