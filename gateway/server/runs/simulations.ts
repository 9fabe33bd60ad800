import { randomUUID } from 'node:crypto';
import { domainsOf, isAddress } from '../../../schemas/configuration.js';
import type { Credential } from '../../../schemas/credentials.js';
import { Refusal } from '../../../schemas/domain.js';
import { codeRefusal } from '../../../schemas/domain-spec.js';
import { quote } from '../../../schemas/problems.js';
import { refuseIfDisabled } from '../access/gate.js';
import { checkAddress } from '../access/peers.js';
import { TooMany } from '../access/rate-limiter.js';
import { shareOf } from '../limits.js';
import type { Services } from '../services.js';
import { checkPartitions } from '../shares/partitions.js';
import { makeFolder, writeRecord } from '../store/durable.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord, StartOptions, State } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import type { WorkerTask } from './calls.js';
import { type CodeRight, codeRightOf } from './code-right.js';
import { layoutFor, removeDeleted } from './layout.js';
import { planOf, readDocument, type SimulationPlan } from './plan.js';
import { RunQueue } from './queue.js';
import { CREDENTIALS, Simulation, SUSPENDED } from './simulation.js';
import { taskFor } from './task.js';

const WATCH_PERIOD = 200;
const SERVER_STOPPED = 'the server stopped while it ran.';

type Coming = Pick<RunRecord, 'role'> & { account: string };

/** Starts, watches and ends the simulations of a server. */
export class Simulations {
  readonly queue: RunQueue;
  private readonly active = new Map<FrameworkFolder, Simulation>();
  /** The frameworks that depend on somebody else, and when each last heard of them. */
  private readonly heard = new Map<FrameworkFolder, number>();
  /** The runs that have been let in, and are not yet on disk. */
  private readonly coming = new Set<Coming>();
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(private readonly services: Services) {
    this.queue = new RunQueue(services.settings.limits);
  }

  get followers(): number {
    return [...this.active.values()].filter(({ run }) => run.role === 'follower').length;
  }

  of(framework: FrameworkFolder): Simulation | undefined {
    return this.active.get(framework);
  }

  stateOf(framework: FrameworkFolder): State {
    return this.of(framework)?.state ?? framework.record.run?.status ?? 'IDLE';
  }

  /** After a restart, and before any request: finishes what the last server was cut off in. */
  async tidy(): Promise<void> {
    for (const framework of this.services.frameworks.all) {
      await removeDeleted(framework).catch((error) =>
        this.services.log.logger.error({ err: error }, 'deleted results could not be removed'),
      );
      const { run } = framework.record;
      if (run?.status !== 'INIT' || run.role !== 'follower') continue;
      // A follower's time manager brings it back, by starting it anew and replaying its input.
      const change = { run: { ...run, status: 'ERROR' as const, error: SERVER_STOPPED } };
      await framework.update((record) => Object.assign(record, change)).catch(() => framework.remember(change));
    }
  }

  /** After a restart: goes on with every run that had not ended, oldest first. */
  resume(): void {
    const ageOf = ({ record }: FrameworkFolder): string => record.run?.startedAt ?? '';
    for (const framework of this.services.frameworks.all.sort((a, b) => ageOf(a).localeCompare(ageOf(b)))) {
      const { run } = framework.record;
      this.hear(framework);
      if (run?.status === 'INIT') this.launch(framework, run, 'simulation resumed');
    }
    this.timer = setInterval(() => this.watch(), WATCH_PERIOD);
  }

  refuseIfActive(framework: FrameworkFolder): void {
    if (this.of(framework)) throw new Refusal('a simulation is running. DELETE it first.', 409);
  }

  /** Resolves once the run is on disk, and so will be carried out whatever happens to the server. */
  start(
    framework: FrameworkFolder,
    options: StartOptions,
    credentials: readonly Credential[],
    role?: SimulationPlan['role'],
  ): Promise<Simulation> {
    return framework.exclusively(async () => {
      this.refuseIfActive(framework);
      refuseIfDisabled(this.services.accounts.find(framework.record.workspace));
      const { coupling, service, part } = framework.record;
      const task = await taskFor(this.services, framework, { coupling, options }, '');
      const plan = planOf(task, this.services.registry);
      if (role && plan.role !== role) throw new Refusal("a run's credential can only start a domain of that run.", 403);
      const models = plan.role === 'main' ? plan.configuration.domains : [plan.spec];
      const code = await codeRightOf(this.services, framework, task);
      this.vet(plan, task, code);
      const coming = { role: plan.role, account: framework.record.workspace };
      await this.services.disk.refuseIfFull(coming.account, framework);
      this.refuseIfFull(coming);
      const layout = part ? undefined : layoutFor(models, service, plan.role === 'follower');
      const startedAt = new Date().toISOString();
      const run: RunRecord = {
        id: randomUUID(),
        role: plan.role,
        status: 'INIT',
        options,
        coupling,
        layout,
        startedAt,
        ...code,
      };
      // A time manager that names the domain sends its links before each start, so they do not outlast this one.
      const isForOneStart =
        task.setup && readDocument(task.setup.text, this.services.registry).configuration.self !== undefined;
      this.coming.add(coming);
      try {
        if (credentials.length > 0 && !code.isSandboxed) {
          await makeFolder(framework.runFolder(run.id));
          await writeRecord(framework.runFolder(run.id, CREDENTIALS), { credentials });
        }
        await framework.update((record) => {
          record.run = run;
          if (isForOneStart) record.coupling = undefined;
        });
      } finally {
        this.coming.delete(coming);
      }
      return this.launch(framework, run, 'simulation accepted');
    });
  }

  async abort(framework: FrameworkFolder): Promise<void> {
    await this.of(framework)?.end({ status: 'ABORTED' });
  }

  delete(framework: FrameworkFolder): Promise<void> {
    return framework.exclusively(async () => {
      await this.abort(framework);
      await this.services.frameworks.delete(framework);
      this.heard.delete(framework);
    });
  }

  /** Whoever drives this framework is alive. */
  hear(framework: FrameworkFolder): void {
    if (framework.isDeleted) return;
    if (framework.record.part || this.of(framework)?.run.role === 'follower')
      this.heard.set(framework, performance.now());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.timer);
    await Promise.all([...this.active.values()].map((simulation) => this.suspend(simulation)));
  }

  private suspend(simulation: Simulation): Promise<void> {
    return simulation.end(simulation.run.role === 'main' ? SUSPENDED : { status: 'ERROR', error: SERVER_STOPPED });
  }

  /** Refuses at once what the run's process would refuse later. */
  private vet(plan: SimulationPlan, { peers, limits, mayRunCode }: WorkerTask, code: CodeRight): void {
    if (plan.role === 'main') checkPartitions(plan.configuration.domains, limits);
    const models = plan.role === 'main' ? plan.configuration.domains : [plan.spec];
    for (const { type, uri } of mayRunCode || code.isSandboxed ? [] : models) {
      const isCode = this.services.registry.types.find(({ name }) => name.toLowerCase() === type.toLowerCase())?.isCode;
      if (isCode) throw new Refusal(`the domain ${quote(uri)} ${codeRefusal(code)}`, 403);
    }
    for (const uri of plan.role === 'main' ? domainsOf(plan.configuration) : []) {
      if (isAddress(uri) && !models.some((model) => model.uri === uri)) checkAddress(uri, peers);
    }
  }

  private refuseIfFull({ role, account }: Coming): void {
    const { limits } = this.services.settings;
    if (this.isClosed) throw new Refusal('the server is shutting down.', 503);
    const coming = [...this.coming].filter((other) => other.role === role).map((other) => other.account);
    if (role === 'main') {
      this.queue.refuseIfFull(account, coming);
      return;
    }
    const followers = [...this.active.values()].filter(({ run }) => run.role === 'follower');
    const owners = [...coming, ...followers.map(({ framework }) => framework.record.workspace)];
    if (owners.length >= limits.domains) throw new TooMany(`the server hosts ${limits.domains} domains already.`);
    const share = shareOf(limits, 'domains');
    if (owners.filter((owner) => owner === account).length < share) return;
    throw new TooMany(`this account has its share of the server's domains already: ${share} of ${limits.domains}.`);
  }

  private launch(framework: FrameworkFolder, run: RunRecord, what: string): Simulation {
    this.services.log.logger.info({ framework: frameworkPath(framework.record), run: run.id, role: run.role }, what);
    const simulation = new Simulation(this.services, this.queue, framework, run, () => {
      this.active.delete(framework);
      if (!framework.record.part) this.heard.delete(framework);
    });
    this.active.set(framework, simulation);
    this.hear(framework);
    // It was disabled while this run was being stored, or just before the last server stopped.
    if (this.services.accounts.find(framework.record.workspace)?.disabled) void this.abort(framework);
    if (this.isClosed) void this.suspend(simulation);
    return simulation;
  }

  private watch(): void {
    const { settings, log } = this.services;
    for (const [framework, at] of this.heard) {
      const { part } = framework.record;
      const seconds = part?.watchdogSeconds ?? settings.limits.idleSeconds;
      if (performance.now() - at < seconds * 1000 - WATCH_PERIOD) continue;
      this.heard.delete(framework);
      log.logger.warn({ framework: frameworkPath(framework.record), seconds }, 'its main server is silent');
      if (part)
        this.delete(framework).catch((error) => log.logger.error({ err: error }, 'a part could not be removed'));
      else void this.of(framework)?.end({ status: 'ERROR', error: `its time manager was silent for ${seconds} s.` });
    }
  }
}
