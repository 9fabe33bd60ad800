import path from 'node:path';
import type { IpcChannel } from '../../../domains/kit/ipc-channel.js';
import type { Registry } from '../../../domains/kit/registry.js';
import type { Configuration } from '../../../schemas/configuration.js';
import { Refusal } from '../../../schemas/domain.js';
import { messageOf } from '../../../schemas/problems.js';
import { parseTime } from '../../../schemas/time.js';
import { Launch, type Transport } from '../../launch/launch.js';
import { rebuildReport } from '../../launch/rebuild-report.js';
import { asRecorded } from '../../launch/resumed-record.js';
import { readNotes } from '../../launch/run-folder.js';
import { type RunSource, runSource } from '../../launch/run-source.js';
import type { Progress, RunControl } from '../../run/settings.js';
import { Ticker } from '../../web/ticker.js';
import { checkAddress } from '../access/peers.js';
import type { CheckReport, PostedChange, ServerCalls, SimulationEnd, WorkerCalls, WorkerTask } from '../runs/calls.js';
import { planOf } from '../runs/plan.js';
import { syncWritten } from '../runs/working-files.js';
import { checkPartitions } from '../shares/partitions.js';
import { checkCall, confined } from './confine.js';
import { peerFor, placerFor } from './placing.js';
import { PostedChanges } from './posted-changes.js';

function sourceOf(task: WorkerTask, registry: Registry): RunSource {
  const plan = planOf(task, registry);
  const { configuration, problems } =
    plan.role === 'main' ? plan : { configuration: { domains: [plan.spec], links: [] }, problems: [] };
  const domains = configuration.domains.map((spec) => confined(spec, task));
  return { configuration: { ...configuration, domains }, problems, registry, confine: (spec) => confined(spec, task) };
}

/** A lone model shares this process, which the server watches as it would a domain's own. */
function transportFor({ domains, links }: Configuration): Transport {
  const { partitions = 1 } = domains[0] ?? {};
  const shares = Array.isArray(partitions) ? partitions.length : partitions;
  return domains.length === 1 && links.length === 0 && shares === 1 ? 'in-process' : 'stream';
}

export async function check(task: WorkerTask, registry: Registry): Promise<CheckReport> {
  const { configuration, problems } = sourceOf(task, registry);
  checkPartitions(configuration.domains, task.limits);
  const launch = new Launch(configuration, problems, {
    registry,
    transport: transportFor(configuration),
    checkAddress: (address) => checkAddress(address, task.peers),
    // The peer must be listed, but the model is checked here.
    place: async (part) => void peerFor(part, task),
  });
  try {
    await launch.load(true);
    const domains = configuration.domains.map(({ uri }) => {
      const { ports } = launch.partitions.splits.get(uri) ?? launch.domains.find((domain) => domain.uri === uri) ?? {};
      return { uri, inputs: ports?.inputs, outputs: ports?.outputs };
    });
    return { problems: launch.problems, domains };
  } finally {
    await launch.close();
  }
}

/** A run that this process manages for a server. */
export class MainRun {
  private readonly postedChanges: PostedChanges;
  private control?: RunControl;
  private settleStart!: { resolve(control: RunControl): void; reject(error: unknown): void };
  private readonly started = new Promise<RunControl>((resolve, reject) => {
    this.settleStart = { resolve, reject };
  });
  private readonly ticker = new Ticker();

  constructor(
    private readonly task: WorkerTask,
    private readonly registry: Registry,
    private readonly channel: IpcChannel<ServerCalls, WorkerCalls>,
    private readonly signal: AbortSignal,
  ) {
    this.postedChanges = new PostedChanges(task, registry);
    this.started.catch(() => {});
  }

  execute(): Promise<SimulationEnd> {
    return this.run().finally(() => this.settleStart.reject(new Refusal('no simulation is running.', 404)));
  }

  /** One that comes while the domains start is heard before the first step. */
  change(request: PostedChange): Promise<string> {
    return this.postedChanges.make(request, this.started);
  }

  private async run(): Promise<SimulationEnd> {
    const { task, registry, channel, signal } = this;
    const { out, credentials, limits } = task;
    const notes = readNotes(out);
    const last = notes.at(-1);
    if (last?.kind === 'end' && last.status === 'DONE') return this.finish();
    await this.postedChanges.restore(notes.filter(({ kind }) => kind === 'change').length);
    const source = sourceOf(task, registry);
    const { until, ...chosen } = task.options;
    const { status, error } = await runSource(
      {
        ...source,
        configuration: asRecorded(source.configuration, { notes }),
        hasPrivateFolder: true,
        earlyChanges: () => this.postedChanges.settled(),
        syncResults: () => syncWritten(path.dirname(out)),
        place: placerFor(task, channel),
        checkAddress: (address) => checkCall(address, task),
      },
      {
        ...chosen,
        out,
        signal,
        credentials,
        until: until === undefined ? undefined : parseTime(until),
        transport: transportFor(source.configuration),
        timeout: limits.silenceSeconds * 1000,
        ...(task.replaysAll && { checkpoints: false }),
        onStart: (control) => {
          this.control = control;
          this.settleStart.resolve(control);
          channel.tell('enter', 'RUNNING');
        },
        pastEvents: 0,
        onEvent: (event) => this.ticker.keep(event),
        onProgress: (progress) => this.report(progress),
        onWarning: (message) => channel.tell('warn', message),
        onStop: () => {
          if (this.control) this.report(this.control.progress());
          channel.tell('enter', 'STOPPING');
        },
      },
      notes.length > 0,
    );
    return { status, error: status === 'ERROR' ? error?.message : undefined };
  }

  /** The last process was cut off at the very end, when only the report may have been left to write. */
  private async finish(): Promise<SimulationEnd> {
    const { task, registry, channel } = this;
    const { configuration } = sourceOf(task, registry);
    const onWarning = (message: string): void => channel.tell('warn', message);
    await rebuildReport(task.out, { registry, configuration, onWarning }).catch((error) => onWarning(messageOf(error)));
    return { status: 'DONE' };
  }

  private report(progress: Progress): void {
    this.channel.tell('tick', this.ticker.take(progress));
  }
}
