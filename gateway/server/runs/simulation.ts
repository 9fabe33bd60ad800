import { createHmac, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import type { Credential } from '../../../schemas/credentials.js';
import { DomainLost, Refusal } from '../../../schemas/domain.js';
import { InputError, messageOf } from '../../../schemas/problems.js';
import { remove } from '../../files/folders.js';
import type { ShownProgress, Tick } from '../../web/tick.js';
import type { Services } from '../services.js';
import { readRecord, syncTree } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord, State } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import type { ServerCalls, SimulationEnd, WorkerCalls, WorkerTask } from './calls.js';
import { Job, WORKER } from './job.js';
import { OUTCOME, WARNINGS } from './layout.js';
import { PeerParts } from './peer-parts.js';
import { documentsOf } from './plan.js';
import type { RunQueue } from './queue.js';

/** How often a run is begun when its process keeps being killed from outside. */
const ATTEMPTS = 3;
/** The processes of a run whose own process was killed are gone within this many milliseconds. */
const ORPHAN_TIME = 2200;

const MOST_WARNINGS = 100;

export const CREDENTIALS = 'credentials.json';

/** The server is shutting down, and will go on with the run when it is back. */
export const SUSPENDED = Symbol('suspended');

type News = { state: [State]; tick: [Tick]; warning: [string]; job: [] };

// The process runs users' code, so what it says is checked before it is stored.
const outcomeShape = z.object({ status: z.enum(['DONE', 'ERROR', 'ABORTED']), error: z.string().optional() });

const failure = (error: unknown): SimulationEnd => ({
  status: 'ERROR',
  error: messageOf(error),
  problems: error instanceof InputError ? error.problems : undefined,
});

export async function taskFor(
  { accounts, settings, own }: Services,
  framework: FrameworkFolder,
  { coupling, options }: Pick<RunRecord, 'coupling' | 'options'>,
  out: string,
): Promise<WorkerTask> {
  const { workspace, part } = framework.record;
  const account = accounts.find(workspace);
  const mayRunCode = account?.mayRunCode === true && part?.mayRunCode !== false;
  const { limits, peers } = settings;
  // The salted hash is a secret that outlasts the server's process. Code can read the key, which so changes with the right.
  const stateKey = createHmac('sha256', account?.passwordHash ?? randomUUID())
    .update(`states ${mayRunCode}`)
    .digest('hex');
  const documents = await documentsOf(framework, coupling);
  return { ...documents, out, mayRunCode, stateKey, options, limits, peers, own, credentials: [] };
}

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
    const status = outcome === SUSPENDED ? 'INIT' : await this.conclude(outcome);
    this.onEnd();
    this.enter(status);
  }

  private async lead(): Promise<SimulationEnd> {
    const { signal } = this.ending;
    this.isQueued = true;
    const leave = await this.queue.enter(this.framework.record.workspace, signal);
    this.isQueued = false;
    try {
      for (let attempt = 1; ; attempt++) {
        const lock = this.place('out', 'journal.lock');
        if (existsSync(lock)) await sleep(ORPHAN_TIME, undefined, { signal }).then(() => remove(lock));
        try {
          return await this.inProcess(async (job, task) => outcomeShape.parse(await job.channel.call('run', task)));
        } catch (error) {
          if (!(error instanceof DomainLost) || signal.aborted || attempt === ATTEMPTS) throw error;
          this.warn(`${error.message} The run is resumed.`);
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

  private async inProcess(work: (job: Job, task: WorkerTask) => Promise<SimulationEnd>): Promise<SimulationEnd> {
    const { services, framework } = this;
    const { signal } = this.ending;
    const [folder, out] = [this.place('model'), this.place('out')];
    const task = await taskFor(services, framework, this.run, out);
    task.credentials = (await readRecord<{ credentials: Credential[] }>(this.place(CREDENTIALS)))?.credentials ?? [];
    await remove(folder);
    await framework.copyFiles(folder);
    signal.throwIfAborted();
    const peerParts = new PeerParts(services.settings, framework, task.mayRunCode, (error) =>
      this.end({ status: 'ERROR', error }),
    );
    const job = new Job<WorkerCalls, ServerCalls>(
      WORKER,
      { registry: services.registry, folder, out, limits: task.limits },
      {
        enter: (state) => this.enter(state === 'RUNNING' ? state : 'STOPPING'),
        tick: (tick) => {
          this.progress = tick.progress;
          this.emit('tick', tick);
        },
        warn: (message) => this.warn(message),
        place: (spec, peer) => peerParts.place(spec, peer),
      },
    );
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
    }
  }

  private warn(message: string): void {
    if (this.warnings.length >= MOST_WARNINGS) return;
    this.warnings.push(message);
    this.emit('warning', message);
  }

  private async conclude(outcome: SimulationEnd): Promise<State> {
    const { framework, services } = this;
    const fields = { framework: frameworkPath(framework.record), run: this.run.id };
    const ending = (given: SimulationEnd): RunRecord => ({ ...this.run, ...given, endedAt: new Date().toISOString() });
    let run = ending(outcome);
    try {
      await Promise.all([remove(this.place('model')), remove(this.place(CREDENTIALS))]);
      await mkdir(this.place('out'), { recursive: true });
      const warnings = this.warnings.map((message) => `warning: ${message}`);
      await writeFile(
        this.place('out', OUTCOME),
        [run.status, run.error, ...warnings, ''].filter((line) => line !== undefined).join('\n'),
      );
      if (framework.record.part) await writeFile(this.place('out', WARNINGS), JSON.stringify(this.warnings));
      await syncTree(this.place('out'));
      await framework.update((record) => {
        record.run = run;
        if (record.token && run.role === 'follower' && run.status === 'DONE') record.token.run ??= run.id;
      });
    } catch (error) {
      run = ending({ status: 'ERROR', error: `the outcome could not be stored: ${messageOf(error)}` });
      framework.remember({ run });
    }
    services.metrics.ended.inc({ status: run.status });
    services.log.logger.info({ ...fields, status: run.status }, 'simulation ended');
    return run.status;
  }
}
