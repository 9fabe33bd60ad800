import type { Child } from '../../domains/kit/child-process.js';
import { specError } from '../../domains/kit/model-file.js';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import { DomainLost, ModelError } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import type { Order, Report } from './domain-process.js';
import type { LoadedDomain, Surroundings } from './loaded-domain.js';
import { SpareProcesses } from './spare-processes.js';

/** A process that is killed as it loads has nothing to replay, and is simply started again. */
const LOAD_ATTEMPTS = 3;

type Ready = Extract<Report, { kind: 'ready' }>;

export interface ProcessOptions extends Surroundings {
  mayStream: boolean;
  spares?: SpareProcesses;
  /** Milliseconds that loading may take when the domain is started again. */
  loadTime: number;
  /** Ends the process if it is still loading. */
  signal: AbortSignal;
}

/** A domain in a process of its own, which serves it on loopback. */
export class OwnProcess implements LoadedDomain {
  readonly uri: string;
  domain!: RemoteDomain;
  ports: Ready['ports'];
  warnings: Ready['warnings'];
  files: Ready['files'];
  private child?: Child;
  private listener?: (error: Error) => void;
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
        const wasKilled = own.child?.process.signalCode === 'SIGKILL' && !options.signal.aborted;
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
    this.domain?.disconnect();
    if (child) await dismiss(child);
  }

  private reportDeath(child: Child): void {
    deathOf(child).then((death) => this.child === child && this.listener?.(death));
  }

  private async spawn(signal: AbortSignal): Promise<void> {
    const { outDir, warn, mayStream, spares = new SpareProcesses() } = this.options;
    const child = spares.take();
    this.child = child;
    child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
    child.process.send({ spec: this.spec, outDir } satisfies Order, () => {});
    const kill = (): void => child.signal('SIGKILL');
    signal.addEventListener('abort', kill);
    try {
      const ready = await new Promise<Ready>((resolve, reject) => {
        deathOf(child).then(reject);
        child.process.on('message', (report: Report) => {
          if (report.kind === 'ready') resolve(report);
          else if (report.kind === 'refused') reject(new InputError(report.problems));
          else if (report.kind === 'warning') warn(report.message);
          else if (report.kind === 'exit') this.domain.time = BigInt(report.time);
          else
            this.listener?.(report.kind === 'lost' ? new DomainLost(report.message) : new ModelError(report.message));
        });
      });
      this.domain = new RemoteDomain(ready.address, mayStream);
      ({ ports: this.ports, warnings: this.warnings, files: this.files } = ready);
    } catch (error) {
      await dismiss(child);
      throw error;
    } finally {
      signal.removeEventListener('abort', kill);
    }
  }
}

// If this end let go of the channel, Node would never say that the child's output is all read, and `end` would wait.
function dismiss(child: Child): Promise<void> {
  if (child.process.connected) child.process.send('dismissed' satisfies Order, () => {});
  return child.end(1000);
}

async function deathOf(child: Child): Promise<DomainLost> {
  const how = await child.ended;
  const { tail } = child.log;
  return new DomainLost(`died: its process ${how}.${tail && ` It last printed:${tail}`}`);
}
