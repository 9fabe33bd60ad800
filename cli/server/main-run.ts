import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Note } from '../../gateway/journal/notes.js';
import type { Progress, RunControl } from '../../gateway/run/settings.js';
import { checkAddress } from '../../gateway/server/access/peers.js';
import type {
  ChangeRequest,
  CheckReport,
  Line,
  Order,
  Outcome,
  ServerCalls,
  WorkerCalls,
} from '../../gateway/server/runs/calls.js';
import { planOf } from '../../gateway/server/runs/plan.js';
import { Ticker } from '../../gateway/server/runs/ticker.js';
import type { Configuration } from '../../schemas/configuration.js';
import { Refusal } from '../../schemas/domain.js';
import { InputError } from '../../schemas/problems.js';
import { parseTime } from '../../schemas/time.js';
import { Launch, type Transport } from '../launch/launch.js';
import { readRunFolder } from '../launch/run-folder.js';
import { runSource, type Source } from '../launch/run-source.js';
import { Amendments } from './amendments.js';
import { confined } from './confine.js';
import { peerFor, placerFor } from './placing.js';

function sourceOf(order: Order): Source {
  const plan = planOf(order);
  const { configuration, problems } =
    plan.role === 'main' ? plan : { configuration: { domains: [plan.spec], links: [] }, problems: [] };
  const domains = configuration.domains.map((spec) => confined(spec, order));
  return { configuration: { ...configuration, domains }, problems, confine: (spec) => confined(spec, order) };
}

/** A lone model shares this process, which the server watches as it would a domain's own. */
function transportFor({ domains, links }: Configuration): Transport {
  const { partitions = 1 } = domains[0] ?? {};
  const shares = Array.isArray(partitions) ? partitions.length : partitions;
  return domains.length === 1 && links.length === 0 && shares === 1 ? 'in-process' : 'stream';
}

export async function check(order: Order): Promise<CheckReport> {
  const { configuration, problems } = sourceOf(order);
  const launch = new Launch(configuration, problems, {
    transport: transportFor(configuration),
    checkAddress: (address) => checkAddress(address, order.peers),
    // The peer must be listed, but the model is checked here.
    place: async (part) => void peerFor(part, order),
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

/** A journal that was cut off before its first note holds nothing to go on with. */
function notesIn(out: string): readonly Note[] {
  if (!existsSync(path.join(out, 'journal'))) return [];
  try {
    const { journal } = readRunFolder(out);
    journal.close();
    return journal.notes;
  } catch (error) {
    if (error instanceof InputError && error.message.includes('before the run began')) return [];
    throw error;
  }
}

/** A run that this process manages for a server. */
export class MainRun {
  private readonly amendments: Amendments;
  private control?: RunControl;
  private readonly ticker = new Ticker();

  constructor(
    private readonly order: Order,
    private readonly line: Line<ServerCalls, WorkerCalls>,
    private readonly signal: AbortSignal,
  ) {
    this.amendments = new Amendments(order);
  }

  async execute(): Promise<Outcome> {
    const { order, line, signal } = this;
    const { out, credentials, limits, peers } = order;
    const notes = notesIn(out);
    const last = notes.at(-1);
    if (last?.kind === 'end' && last.status === 'DONE') return { status: 'DONE' };
    await this.amendments.restore(notes.filter(({ kind }) => kind === 'change').length);
    const source = sourceOf(order);
    const { until, ...chosen } = order.options;
    const { status, error } = await runSource(
      { ...source, place: placerFor(order, line), checkAddress: (address) => checkAddress(address, peers) },
      {
        ...{ ...chosen, out, signal, credentials },
        until: until === undefined ? undefined : parseTime(until),
        transport: transportFor(source.configuration),
        timeout: limits.silenceSeconds * 1000,
        onStart: (control) => {
          this.control = control;
          line.tell('enter', 'RUNNING');
        },
        onEvent: (event) => this.ticker.keep(event),
        onProgress: (progress) => this.report(progress),
        onWarning: (message) => line.tell('warn', message),
        onStop: () => {
          if (this.control) this.report(this.control.progress());
          line.tell('enter', 'STOPPING');
        },
      },
      notes.length > 0,
    );
    return { status, error: status === 'ERROR' ? error?.message : undefined };
  }

  change(request: ChangeRequest): Promise<string> {
    if (!this.control) throw new Refusal('the simulation has not begun yet.', 409);
    return this.amendments.make(request, this.control);
  }

  private report(progress: Progress): void {
    this.line.tell('tick', this.ticker.take(progress));
  }
}
