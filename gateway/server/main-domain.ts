import { type Coupling, domainsOf } from '../../schemas/configuration.js';
import { type Domain, Refusal } from '../../schemas/domain.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { type Participant, remoteParticipant } from '../run/participant.js';
import { Run } from '../run/run.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import { type Framework, HostedDomain, zipResults } from './framework.js';

export interface MainDomainOptions {
  /** Holds the domain's own files, and the run's when it is the time manager. */
  folder?: string;
  /** The way to another domain of a configuration, if there is one. It is not called yet. */
  reach(uri: string): Domain | undefined;
  /** Hears how each run that this domain managed has ended. */
  onEnd?(outcome: string): void;
}

/** A hosted domain that acts as time manager for the others when the configuration names it in `<Main>`. */
export class MainDomain implements Framework {
  private readonly follower: HostedDomain;
  /** Set while the configuration makes this domain the main one. */
  private coupling?: Coupling;
  private run?: { controller: AbortController; ended: Promise<void> };
  /** Why the last run that it managed left no results, or `null` if it did. */
  private failure: string | null = 'no simulation has ended normally.';

  constructor(
    private readonly domain: Domain,
    private readonly options: MainDomainOptions,
  ) {
    this.follower = new HostedDomain(domain, options.folder);
  }

  async configure(coupling: Coupling): Promise<void> {
    this.refuseIfManaging();
    const isMain = coupling.main !== undefined && coupling.main === coupling.self;
    if (isMain) for (const uri of this.othersIn(coupling)) this.participantAt(uri);
    await this.follower.configure(coupling);
    this.coupling = isMain ? coupling : undefined;
  }

  async reconfigure(coupling: Coupling): Promise<void> {
    this.refuseIfManaging();
    await this.follower.reconfigure(coupling);
  }

  async start(): Promise<Offer> {
    this.refuseIfManaging();
    if (!this.coupling) return this.follower.start();
    const controller = new AbortController();
    const ended = this.manage(this.coupling, controller.signal).then((failure) => {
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

  async isAlive(): Promise<boolean> {
    return this.run !== undefined || this.follower.isAlive();
  }

  async stop(): Promise<void> {
    this.refuseIfManaging();
    await this.follower.stop();
  }

  async abort(): Promise<void> {
    this.run?.controller.abort();
    await (this.run?.ended ?? this.follower.abort());
  }

  async results(): Promise<Uint8Array> {
    if (!this.coupling) return this.follower.results();
    if (this.failure) throw new Refusal(`there are no results: ${this.failure}`, 404);
    return zipResults(this.options.folder);
  }

  private async manage(coupling: Coupling, signal: AbortSignal): Promise<string | null> {
    let participants: Participant[] = [];
    try {
      participants = domainsOf(coupling).map((uri) =>
        uri === coupling.self ? { uri, domain: this.domain } : this.participantAt(uri),
      );
      const { status, error } = await new Run(coupling, { out: this.options.folder, signal }).execute(participants);
      return status === 'DONE' ? null : (error?.message ?? 'the run was aborted.');
    } catch (error) {
      return messageOf(error);
    } finally {
      await Promise.all(participants.map((participant) => participant.close?.()));
    }
  }

  private othersIn(coupling: Coupling): string[] {
    return domainsOf(coupling).filter((uri) => uri !== coupling.self);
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
