import type { Registry } from '../../domains/kit/registry.js';
import { domainsOf, type RunSetup } from '../../schemas/configuration.js';
import { type Domain, Refusal } from '../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { type Framework, HostedDomain, zipResults } from '../host/framework.js';
import { withScratchJournal } from '../journal/scratch-journal.js';
import { runSource } from '../launch/run-source.js';
import type { Participant } from '../run/participant.js';
import { remoteParticipant } from '../run/remote-participant.js';
import { RemoteDomain } from '../transport/remote-domain.js';

export interface MainDomainOptions {
  /** Holds the domain's own files, and the run's when it is the time manager. */
  folder?: string;
  registry: Registry;
  /** The way to another domain of a configuration, if there is one. It is not called yet. */
  reach(uri: string): Domain | undefined;
  /** Hears how each run that this domain managed has ended. */
  onEnd?(outcome: string): void;
}

/**
 * A hosted domain that acts as time manager for the others when the configuration names it in `<Main>`. Its run is made
 * by `runSource`, as every run is, so it has a journal and brings lost domains back.
 */
export class MainDomain implements Framework {
  private readonly follower: HostedDomain;
  /** Set while the configuration makes this domain the main one. */
  private setup?: RunSetup;
  private run?: { controller: AbortController; ended: Promise<void> };
  /** Why the last run that it managed left no results, or `null` if it did. */
  private failure: string | null = 'no simulation has ended normally.';

  constructor(
    private readonly domain: Domain,
    private readonly options: MainDomainOptions,
  ) {
    this.follower = new HostedDomain(domain, options.folder);
  }

  async configure(setup: RunSetup): Promise<void> {
    this.refuseIfManaging();
    const isMain = setup.main !== undefined && setup.main === setup.self;
    if (isMain) for (const uri of this.othersIn(setup)) this.participantAt(uri);
    await this.follower.configure(setup);
    this.setup = isMain ? setup : undefined;
  }

  async reconfigure(setup: RunSetup): Promise<void> {
    this.refuseIfManaging();
    await this.follower.reconfigure(setup);
  }

  async start(): Promise<Offer> {
    this.refuseIfManaging();
    if (!this.setup) return this.follower.start();
    const controller = new AbortController();
    const ended = this.manage(this.setup, controller.signal).then((failure) => {
      this.failure = failure;
      this.run = undefined;
      this.options.onEnd?.(failure ?? 'the run ended normally.');
    });
    this.failure = 'the run is not over.';
    this.run = { controller, ended };
    return {};
  }

  async request(request: Request): Promise<Reply> {
    this.refuseIfManaging();
    return this.follower.request(request);
  }

  async save(): Promise<Uint8Array> {
    this.refuseIfManaging();
    return this.follower.save();
  }

  async restore(state: Uint8Array, sequence?: number): Promise<void> {
    this.refuseIfManaging();
    return this.follower.restore(state, sequence);
  }

  async reseed(seed: number, sequence?: number): Promise<void> {
    this.refuseIfManaging();
    return this.follower.reseed(seed, sequence);
  }

  async isAlive(): Promise<boolean> {
    return this.run !== undefined || this.follower.isAlive();
  }

  async stop(end?: Time): Promise<void> {
    this.refuseIfManaging();
    await this.follower.stop(end);
  }

  async abort(): Promise<void> {
    this.run?.controller.abort();
    await (this.run?.ended ?? this.follower.abort());
  }

  async results(): Promise<Uint8Array> {
    if (!this.setup) return this.follower.results();
    if (this.failure) throw new Refusal(`there are no results: ${this.failure}`, 404);
    return zipResults(this.options.folder);
  }

  private async manage(setup: RunSetup, signal: AbortSignal): Promise<string | null> {
    const { folder, registry } = this.options;
    try {
      const participants = domainsOf(setup).map((uri) =>
        uri === setup.self ? { uri, domain: this.domain } : this.participantAt(uri),
      );
      const source = {
        configuration: { ...setup, domains: [] },
        problems: [],
        registry,
        participants,
        hasPrivateFolder: true,
      };
      // The folder is its model's too, which may have a file called journal.
      const options = { out: folder, journal: false, report: false, signal };
      const { status, error } = await withScratchJournal((journal) => runSource({ ...source, journal }, options));
      return status === 'DONE' ? null : (error?.message ?? 'the run was aborted.');
    } catch (error) {
      return messageOf(error);
    }
  }

  private othersIn(setup: RunSetup): string[] {
    return domainsOf(setup).filter((uri) => uri !== setup.self);
  }

  private participantAt(uri: string): Participant {
    const domain = this.options.reach(uri);
    if (!domain) throw new Refusal(`${quote(uri)} is neither an http(s) address nor a domain of this server.`);
    return domain instanceof RemoteDomain ? remoteParticipant(uri, domain) : { uri, domain };
  }

  private refuseIfManaging(): void {
    if (this.run) throw new Refusal('this domain is the time manager of a run. DELETE its simulation first.', 409);
  }
}
