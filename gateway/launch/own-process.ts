import { specError } from '../../domains/kit/model-file.js';
import type { NodeChild } from '../../domains/kit/node-child.js';
import { readReply } from '../../schemas/compact.js';
import { DomainLost, ModelError } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { Reply } from '../../schemas/messages.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import type { ServedModel } from './domain-process.js';
import type { DomainEnvironment, LoadedDomain } from './loaded-domain.js';
import { type DomainListener, deathOf, ProcessLink, type ServedDomain } from './process-link.js';
import type { SpareProcesses } from './spare-processes.js';

/** A process that is killed as it loads has nothing to replay, and is simply started again. */
const LOAD_ATTEMPTS = 3;

/** Milliseconds for a process to end by itself. */
const PATIENCE = 1000;

export interface ProcessOptions extends DomainEnvironment {
  mayStream: boolean;
  spares: SpareProcesses;
  /** Milliseconds that loading may take when the domain is started again. */
  loadTime: number;
  /** Ends the process if it is still loading. */
  signal: AbortSignal;
}

/** A domain in a process of its own. */
export class OwnProcess implements LoadedDomain {
  readonly uri: string;
  domain!: ServedDomain['domain'];
  ports: ServedModel['ports'];
  warnings: ServedModel['warnings'];
  files: ServedModel['files'];
  private child?: NodeChild;
  private listener?: (error: Error) => void;
  private lastReply?: string;
  private hasBegun = false;
  private isClosed = false;

  private constructor(
    private readonly spec: DomainSpec,
    private readonly options: ProcessOptions,
  ) {
    this.uri = spec.uri;
  }

  static async load(spec: DomainSpec, options: ProcessOptions): Promise<OwnProcess> {
    const own = new OwnProcess(spec, options);
    for (let attempt = 1; ; attempt++) {
      try {
        await own.spawn(options.signal);
        return own;
      } catch (error) {
        const wasKilled = own.child?.wasKilled && !options.signal.aborted;
        if (!(error instanceof DomainLost)) throw error;
        if (!wasKilled || attempt === LOAD_ATTEMPTS)
          throw specError(spec, `as it loaded, ${quote(own.uri)} ${error.message}`);
      }
    }
  }

  watch(listener: (error: Error) => void): void {
    this.listener = listener;
    if (this.child) this.reportDeath(this.child);
  }

  begin(): void {
    this.hasBegun = true;
    if (this.options.outDir) this.child?.log.keepIn(this.options.outDir);
  }

  takeLastReply(): Reply | undefined {
    const { lastReply } = this;
    this.lastReply = undefined;
    return lastReply === undefined ? undefined : readReply(lastReply);
  }

  async revive(): Promise<void> {
    await this.release();
    if (this.isClosed) throw new Error('the run is over.');
    try {
      await this.spawn(AbortSignal.timeout(Math.min(this.options.loadTime, 2 ** 31 - 1)));
    } catch (error) {
      throw error instanceof InputError ? new ModelError(`its model no longer loads: ${messageOf(error)}`) : error;
    }
    if (this.hasBegun) this.begin();
    if (this.child) this.reportDeath(this.child);
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.release();
  }

  private async release(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (this.domain instanceof RemoteDomain) this.domain.disconnect();
    await child?.release(PATIENCE);
  }

  private reportDeath(child: NodeChild): void {
    child.ended.then((how) => this.child === child && this.listener?.(deathOf(child, how)));
  }

  private async spawn(signal: AbortSignal): Promise<void> {
    const { outDir, warn, mayStream, spares } = this.options;
    const child = spares.take();
    this.child = child;
    this.lastReply = undefined;
    const listener: DomainListener = {
      warn,
      onFiles: (files) => this.options.onFiles?.(files),
      onFailure: (error) => this.listener?.(error),
      onLastReply: (reply) => {
        this.lastReply = reply;
      },
      onLastTime: (time) => {
        this.domain.time = time;
      },
    };
    const kill = (): void => child.signal('SIGKILL');
    signal.addEventListener('abort', kill);
    try {
      const served = await new ProcessLink(child).serve(this.spec, { outDir, mayStream }, listener);
      this.domain = served.domain;
      this.ports = served.ports;
      this.warnings = served.warnings;
      this.files = served.files;
    } catch (error) {
      await child.release(PATIENCE);
      throw error;
    } finally {
      signal.removeEventListener('abort', kill);
    }
  }
}
