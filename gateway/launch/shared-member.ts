import type { DebugLog } from '../../domains/kit/child-process.js';
import { readReply } from '../../schemas/compact.js';
import type { RunSetup } from '../../schemas/configuration.js';
import { COPYING_TIME, type Domain, DomainLost, ModelError, stateCallsOf } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointRunner } from '../../schemas/joint.js';
import type { Offer, Reply, Request } from '../../schemas/messages.js';
import { InputError, messageOf } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Participant } from '../run/participant.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import type { LoadedDomain } from './loaded-domain.js';
import { OwnProcess, type ProcessOptions } from './own-process.js';
import type { ServedDomain } from './process-link.js';
import type { SharedProcess } from './shared-process.js';

/** A domain whose calls its process keeps an eye on. */
class WatchedDomain implements Domain {
  constructor(
    readonly inner: ServedDomain['domain'],
    private readonly watch: <T>(call: Promise<T>, extraTime?: number) => Promise<T>,
  ) {}

  get transport(): string {
    return this.inner.transport;
  }

  get time(): Time | undefined {
    return this.inner.time;
  }

  get isDirect(): boolean {
    return !(this.inner instanceof RemoteDomain);
  }

  get wire(): Domain['wire'] {
    return this.inner.wire;
  }

  configure(setup: RunSetup): Promise<void> {
    return this.watch(this.inner.configure(setup));
  }

  reconfigure(setup: RunSetup): Promise<void> {
    return this.watch(this.inner.reconfigure(setup));
  }

  start(): Promise<Offer> {
    return this.watch(this.inner.start());
  }

  request(request: Request): Promise<Reply> {
    return this.watch(this.inner.request(request));
  }

  save(): Promise<Uint8Array> {
    return this.watch(stateCallsOf(this.inner).save(), COPYING_TIME);
  }

  restore(state: Uint8Array): Promise<void> {
    return this.watch(stateCallsOf(this.inner).restore(state), COPYING_TIME);
  }

  reseed(seed: number): Promise<void> {
    return this.watch(stateCallsOf(this.inner).reseed(seed));
  }

  isAlive(): Promise<boolean> {
    return this.watch(this.inner.isAlive());
  }

  stop(end?: Time): Promise<void> {
    return this.watch(this.inner.stop(end));
  }

  abort(): Promise<void> {
    return this.inner.abort();
  }

  disconnect(): void {
    if (this.inner instanceof RemoteDomain) this.inner.disconnect();
  }
}

export interface MemberOptions extends ProcessOptions {
  isJoint: boolean;
  /** Keeps the members of a lost process from all starting at once. */
  inTurn<T>(action: () => Promise<T>): Promise<T>;
}

/**
 * A domain in a shared process. If that is lost, the domain goes on in a process of its own, so a model that ends or
 * blocks its process does so again alone, and is the one that is blamed.
 */
export class SharedMember implements LoadedDomain {
  readonly uri: string;
  readonly jointRunner?: JointRunner;
  ports: LoadedDomain['ports'];
  warnings: LoadedDomain['warnings'];
  files: LoadedDomain['files'];
  private shared!: WatchedDomain;
  private log?: DebugLog;
  private apart?: OwnProcess;
  private listener?: (error: Error) => void;
  private lastReply?: string;
  private hasBegun = false;
  private hasLeft = false;
  private readonly closing = new AbortController();

  private constructor(
    private readonly process: SharedProcess,
    private readonly spec: DomainSpec,
    private readonly options: MemberOptions,
  ) {
    this.uri = spec.uri;
    if (options.isJoint) this.jointRunner = process;
  }

  static async load(process: SharedProcess, spec: DomainSpec, options: MemberOptions): Promise<LoadedDomain> {
    const member = new SharedMember(process, spec, options);
    try {
      await member.serve();
      return member;
    } catch (error) {
      if (!(error instanceof DomainLost) || options.signal.aborted) throw error;
      return OwnProcess.load(spec, options);
    }
  }

  get domain(): Participant['domain'] {
    return this.apart?.domain ?? this.shared;
  }

  watch(listener: (error: Error) => void): void {
    this.listener = listener;
    void this.process.lossOf(this.uri).then((loss) => this.hasLeft || listener(loss));
  }

  begin(): void {
    this.hasBegun = true;
    if (this.options.outDir) this.log?.keepIn(this.options.outDir);
  }

  takeLastReply(): Reply | undefined {
    const { lastReply } = this;
    this.lastReply = undefined;
    return lastReply === undefined ? this.apart?.takeLastReply() : readReply(lastReply);
  }

  async revive(): Promise<void> {
    if (this.apart) return this.apart.revive();
    const { spec, options, closing } = this;
    this.hasLeft = true;
    this.lastReply = undefined;
    this.shared.disconnect();
    // Its earlier engine must be gone, with the files that it has open.
    await this.process.close();
    const load = (): Promise<OwnProcess> => {
      closing.signal.throwIfAborted();
      const signal = AbortSignal.any([closing.signal, AbortSignal.timeout(Math.min(options.loadTime, 2 ** 31 - 1))]);
      return OwnProcess.load(spec, { ...options, signal });
    };
    try {
      this.apart = await options.inTurn(load);
    } catch (error) {
      throw error instanceof InputError ? new ModelError(`its model no longer loads: ${messageOf(error)}`) : error;
    }
    if (this.hasBegun) this.apart.begin();
    if (this.listener) this.apart.watch(this.listener);
  }

  async close(): Promise<void> {
    this.hasLeft = true;
    this.closing.abort(new Error('the run is over.'));
    this.shared.disconnect();
    await this.apart?.close();
  }

  private async serve(): Promise<void> {
    const { process, options, uri } = this;
    const served = await process.serve(this.spec, options, {
      warn: options.warn,
      onFiles: (files) => options.onFiles?.(files),
      onFailure: (error) => this.listener?.(error),
      onLastReply: (reply) => {
        this.lastReply = reply;
      },
      onLastTime: (time) => {
        this.shared.inner.time = time;
      },
    });
    this.shared = new WatchedDomain(served.domain, (call, extraTime) => process.watch(uri, call, extraTime));
    this.log = served.log;
    this.ports = served.ports;
    this.warnings = served.warnings;
    this.files = served.files;
  }
}
