import PQueue from 'p-queue';
import type { DebugLog } from '../../domains/kit/child-process.js';
import { type SharingOptions, SilenceWatch, sharedLoss } from '../../domains/kit/sharing.js';
import { DomainLost } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointReply, JointRequest, JointRunner } from '../../schemas/joint.js';
import { SharedLog } from '../transport/shared-log.js';
import type { ProcessOptions } from './own-process.js';
import { type DomainListener, ProcessLink, type ServedDomain } from './process-link.js';
import type { SpareProcesses } from './spare-processes.js';

/** Milliseconds for the process to end by itself. */
const PATIENCE = 1000;

/** One process of our engines for several domains. It is never started again. */
export class SharedProcess implements JointRunner {
  /** Resolves once it has ended, to the rest of a sentence about that. */
  readonly ended: Promise<string>;
  private readonly link: ProcessLink;
  private readonly log: SharedLog;
  private readonly silence: SilenceWatch;
  private readonly loads = new PQueue({ concurrency: 1 });
  private count = 0;

  constructor(
    spares: SpareProcesses,
    private readonly options: SharingOptions,
  ) {
    const child = spares.take();
    this.link = new ProcessLink(child);
    this.link.share();
    this.log = new SharedLog(child.log);
    this.silence = new SilenceWatch(options.patience, () => child.signal('SIGKILL'));
    this.ended = child.ended.then((how) => {
      this.silence.close();
      this.log.close();
      const { tail } = child.log;
      return `${this.silence.verdict ?? `${how}.`}${tail && ` It last printed:${tail}`}`;
    });
  }

  /** Rejects with a `DomainLost` if the process is gone, which may be any member's doing. */
  serve(
    spec: DomainSpec,
    options: ProcessOptions,
    listener: DomainListener,
  ): Promise<ServedDomain & { log: DebugLog }> {
    const serve = async (): Promise<ServedDomain & { log: DebugLog }> => {
      const log = this.log.of(this.count++);
      return { ...(await this.link.serve(spec, options, listener)), log };
    };
    // The other half is for loading the members apart.
    return this.silence.watch(this.loads.add(serve), options.loadTime / 2);
  }

  /** Stands between a member's call and its caller. */
  watch<T>(uri: string, call: Promise<T>, extraTime = 0): Promise<T> {
    return this.silence.watch(call, this.options.patience + extraTime).catch(async (error) => {
      const { exitCode, signalCode } = this.link.child.process;
      throw error instanceof DomainLost && (exitCode !== null || signalCode) ? await this.lossOf(uri) : error;
    });
  }

  async lossOf(uri: string): Promise<DomainLost> {
    return sharedLoss(uri, this.options.uris, await this.ended);
  }

  runJoint(request: JointRequest): Promise<JointReply> {
    return this.silence.watch(this.link.runJoint(request));
  }

  async close(): Promise<void> {
    await this.link.child.release(PATIENCE);
    await this.ended;
  }
}
