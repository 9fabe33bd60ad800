import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Credential } from '../../../schemas/credentials.js';
import { DomainLost, Refusal } from '../../../schemas/domain.js';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import type { ShownProgress, Tick } from '../../web/tick.js';
import type { Services } from '../services.js';
import type { Meter } from '../shares/disk.js';
import { readRecord, syncTree } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord, State } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import type { ServerCalls, SimulationEnd, WorkerCalls, WorkerTask } from './calls.js';
import { Job, type JobOptions, WORKER } from './job.js';
import { OUTCOME, WARNINGS } from './layout.js';
import { PeerParts } from './peer-parts.js';
import type { RunQueue } from './queue.js';
import { failure, outcomeShape, textShape, tickShape } from './reports.js';
import { closeRunFolder, prepareRunFolder } from './run-folder.js';
import { NO_NETWORK } from './sandboxes.js';
import { taskFor } from './task.js';
import { WORKING_FOLDER } from './working-files.js';

/** How often a run is begun when its process keeps being killed from outside. */
const ATTEMPTS = 3;
/** The processes of a run whose own process was killed are gone within this many milliseconds. */
const ORPHAN_TIME = 2200;

/** A service manager signals every process, in any order. A failure counts once the server has outlived it this long. */
const SIGNAL_TIME = 300;

const MOST_WARNINGS = 100;

export const CREDENTIALS = 'credentials.json';

/** The server is shutting down, and will go on with the run when it is back. */
export const SUSPENDED = Symbol('suspended');

type Work = (job: Job, task: WorkerTask) => Promise<SimulationEnd>;
type News = { state: [State]; tick: [Tick]; warning: [string]; job: [] };

/** A framework's simulation, from the request to start until its outcome is on disk. */
export class Simulation extends EventEmitter<News> {
  state: State = 'INIT';
  progress?: ShownProgress;
  job?: Job;
  /** It waits for other runs to end. */
  isQueued = false;
  /** Never rejects. */
  readonly ended: Promise<void>;
  /** A follower's reply to its start. */
  readonly offer: Promise<string>;
  private settleOffer!: { resolve(offer: string): void; reject(error: unknown): void };
  private readonly warnings: string[] = [];
  /** What its last process had written too much of. */
  private excess?: Error;
  private takesCheckpoints = true;
  private readonly meter: Meter;
  private readonly ending = new AbortController();

  constructor(
    private readonly services: Services,
    private readonly queue: RunQueue,
    readonly framework: FrameworkFolder,
    readonly run: RunRecord,
    private readonly onEnd: () => void,
  ) {
    super();
    this.setMaxListeners(0);
    this.offer = new Promise((resolve, reject) => {
      this.settleOffer = { resolve, reject };
    });
    this.offer.catch(() => {});
    this.meter = services.disk.meter(framework.record.workspace, framework);
    if (framework.record.part?.warning) this.warn(framework.record.part.warning);
    this.ended = this.live();
  }

  /** The first outcome that is given counts. */
  end(outcome: SimulationEnd | typeof SUSPENDED): Promise<void> {
    this.ending.abort(outcome);
    return this.ended;
  }

  /** Resolves once it is no longer starting. */
  async started(): Promise<void> {
    if (this.state === 'INIT') await EventEmitter.once(this, 'state');
  }

  /** Resolves once it has a live process, or has ended. */
  async launched(): Promise<void> {
    if (this.state !== 'INIT' || this.job?.isOver === false) return;
    await Promise.race([EventEmitter.once(this, 'job'), this.ended]);
  }

  private place(...names: string[]): string {
    return this.framework.runFolder(this.run.id, ...names);
  }

  private enter(state: State): void {
    this.state = state;
    this.emit('state', state);
  }

  private async live(): Promise<void> {
    const { signal } = this.ending;
    let outcome: SimulationEnd | typeof SUSPENDED;
    try {
      outcome = await (this.run.role === 'main' ? this.lead() : this.follow());
    } catch (error) {
      outcome = signal.aborted ? signal.reason : failure(error);
      this.settleOffer.reject(signal.aborted ? new Refusal('it was aborted while it started.', 409) : error);
    }
    if (this.excess && outcome !== SUSPENDED && outcome.status !== 'ABORTED') outcome = failure(this.excess);
    if (outcome !== SUSPENDED && outcome.status === 'ERROR' && this.job && this.run.role === 'main') {
      outcome = await this.unlessSuspended(outcome);
    }
    const status = outcome === SUSPENDED ? 'INIT' : await this.conclude(outcome);
    this.meter.end();
    this.onEnd();
    this.enter(status);
  }

  private async unlessSuspended(outcome: SimulationEnd): Promise<SimulationEnd | typeof SUSPENDED> {
    const { signal } = this.ending;
    await sleep(SIGNAL_TIME, undefined, { signal }).catch(() => {});
    return signal.reason === SUSPENDED ? SUSPENDED : outcome;
  }

  private async lead(): Promise<SimulationEnd> {
    const { signal } = this.ending;
    this.isQueued = true;
    const leave = await this.queue.enter(this.framework.record.workspace, signal);
    this.isQueued = false;
    try {
      // The room may have gone while it waited, and a short run ends before any look at its files.
      const hasBegun = existsSync(this.place('out', 'journal'));
      if (!hasBegun) await this.services.disk.refuseIfFull(this.framework.record.workspace);
      for (let attempt = 1; ; attempt++) {
        const lock = this.place('out', 'journal.lock');
        if (existsSync(lock)) await sleep(ORPHAN_TIME, undefined, { signal }).then(() => remove(lock));
        try {
          return await this.inProcess(async (job, task) => outcomeShape.parse(await job.channel.call('run', task)));
        } catch (error) {
          const lacksRoom = this.takesCheckpoints && this.job?.mayLackRoomForCheckpoints;
          if (!(error instanceof DomainLost || lacksRoom) || signal.aborted || attempt === ATTEMPTS) throw error;
          if (lacksRoom) this.takesCheckpoints = false;
          this.warn(`${messageOf(error)} The run is resumed${lacksRoom ? ', without checkpoints' : ''}.`);
          this.state = 'INIT';
        }
      }
    } finally {
      leave();
    }
  }

  // A follower never waits in the queue: two servers could each fill theirs with runs that wait for the other.
  private follow(): Promise<SimulationEnd> {
    return this.inProcess(async (job, task) => {
      this.settleOffer.resolve(await job.channel.call('follow', task));
      this.enter('RUNNING');
      throw await job.ended;
    });
  }

  private async inProcess(work: Work): Promise<SimulationEnd> {
    const { services, framework } = this;
    const { signal } = this.ending;
    const { isSandboxed } = this.run;
    const task = await taskFor(services, framework, this.run, this.place('out'));
    if (!isSandboxed) {
      task.credentials = (await readRecord<{ credentials: Credential[] }>(this.place(CREDENTIALS)))?.credentials ?? [];
    }
    const folders = await prepareRunFolder(framework, this.run);
    task.replaysAll = !this.takesCheckpoints || existsSync(this.place(WORKING_FOLDER));
    const lease = isSandboxed ? await services.sandboxes.lease(framework.record.workspace) : undefined;
    try {
      signal.throwIfAborted();
      const options = { ...folders, registry: services.registry, limits: task.limits, lease, meter: this.meter };
      return await this.inJob(options, task, work);
    } finally {
      await lease?.end();
    }
  }

  private async inJob(options: JobOptions, task: WorkerTask, work: Work): Promise<SimulationEnd> {
    const { services, framework } = this;
    const { signal } = this.ending;
    const peerParts = new PeerParts(
      services.settings,
      framework,
      task.mayRunCode,
      (error) => this.end({ status: 'ERROR', error }),
      (message) => this.warnings.includes(message) || this.warn(message),
    );
    const job = new Job<WorkerCalls, ServerCalls>(WORKER, options, {
      enter: (state) => this.enter(state === 'RUNNING' ? state : 'STOPPING'),
      tick: (said) => {
        const tick = tickShape.parse(said);
        this.progress = tick.progress;
        this.emit('tick', tick);
      },
      warn: (message) => this.warn(textShape.parse(message)),
      place: (spec, peer) => {
        if (options.lease) throw new InputError(NO_NETWORK);
        return peerParts.place(spec, peer);
      },
    });
    this.job = job;
    this.emit('job');
    signal.addEventListener('abort', () => job.end());
    try {
      const outcome = await work(job, task);
      signal.throwIfAborted();
      return outcome;
    } finally {
      await job.end();
      await peerParts.close();
      this.excess = await job.findLastExcess();
    }
  }

  private warn(message: string): void {
    if (this.warnings.length >= MOST_WARNINGS) return;
    this.warnings.push(message);
    this.emit('warning', message);
  }

  private async flushOutcome({ status, error }: RunRecord): Promise<void> {
    await closeRunFolder(this.framework, this.run, this.job !== undefined);
    await remove(this.place(CREDENTIALS));
    const warnings = this.warnings.map((message) => `warning: ${message}`);
    const lines = [status, error, ...warnings, ''].filter((line) => line !== undefined);
    await writeFile(this.place('out', OUTCOME), lines.join('\n'));
    if (this.framework.record.part) await writeFile(this.place('out', WARNINGS), JSON.stringify(this.warnings));
    await syncTree(this.place('out'));
  }

  private async store(run: RunRecord): Promise<void> {
    await this.flushOutcome(run).catch((error) => {
      // Only DONE promises the files. A run that was aborted must not start again for want of a log.
      if (run.status === 'DONE') throw error;
    });
    await this.framework.update((record) => {
      record.run = run;
      if (record.token && run.role === 'follower' && run.status === 'DONE') record.token.run ??= run.id;
    });
  }

  private async conclude(outcome: SimulationEnd): Promise<State> {
    const { framework, services } = this;
    const fields = { framework: frameworkPath(framework.record), run: this.run.id };
    const ending = (given: SimulationEnd): RunRecord => ({ ...this.run, ...given, endedAt: new Date().toISOString() });
    let run = ending(outcome);
    try {
      await services.spare.use(() => this.store(run));
    } catch (error) {
      services.log.logger.error({ ...fields, err: error }, 'an outcome could not be stored');
      if (run.status === 'DONE') {
        run = ending({ status: 'ERROR', error: `the outcome could not be stored: ${messageOf(error)}` });
      }
      framework.remember({ run });
    }
    services.metrics.ended.inc({ status: run.status });
    services.log.logger.info({ ...fields, status: run.status }, 'simulation ended');
    return run.status;
  }
}
