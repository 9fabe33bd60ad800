import { readFile, stat } from 'node:fs/promises';
import * as z from 'zod';
import { badInput, outOfOrder } from '../../../domains/kit/soap/fault.js';
import { quote } from '../../../schemas/problems.js';
import { formatTime } from '../../../schemas/time.js';
import type { FoundFile } from '../../files/folders.js';
import { safePath } from '../../files/safe-path.js';
import { zipOf } from '../../files/zip.js';
import { peerOrSelf } from '../access/peers.js';
import { timeShape } from '../api/changes.js';
import { addressOf, configure, vetConfiguration } from '../api/configuring.js';
import { validated } from '../api/documents.js';
import { inFolder } from '../api/downloads.js';
import { filesOf, finishedResults } from '../api/results.js';
import type { Call } from '../api/route.js';
import { changeRun, optionsShape } from '../api/simulation.js';
import { guarded } from '../api/uploading.js';
import { MIB } from '../limits.js';
import type { SessionRecord } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';
import { configurationOf } from './configuration.js';
import type { ReplyOf, RequestOf, SentFile, SessionOperations } from './contract.js';
import { recordOf, type Session } from './sessions.js';

/** A reply is made whole in memory, and in base64. */
const MOST_ZIP_MIB = 64;
const MOST_SUMMARY_BYTES = 2 ** 26;

const eventTimeShape = z.object({ time: timeShape.optional() });

/** A model that is code can leave anything under that name. */
async function timeIn(summary: string): Promise<string> {
  if ((await stat(summary)).size > MOST_SUMMARY_BYTES) throw new Error('it is too large to be a summary.');
  return z.string().parse(JSON.parse(await readFile(summary, 'utf8')).time);
}

/** One call to an open session. Each operation does to the session's framework what its REST resource would. */
export class SessionCall implements SessionOperations {
  constructor(
    private readonly call: Call,
    private readonly session: Session,
  ) {}

  setModel({ model, support }: RequestOf<'setModel'>): Promise<object> {
    return this.replaceFiles('model', [model, ...support]);
  }

  setEvents({ events }: RequestOf<'setEvents'>): Promise<object> {
    return this.replaceFiles('events', events ? [events] : []);
  }

  setSources({ source }: RequestOf<'setSources'>): Promise<object> {
    return this.replaceFiles('sources', source);
  }

  setGridConfiguration({ partition }: RequestOf<'setGridConfiguration'>): Promise<object> {
    const { settings, own } = this.call;
    const { framework } = this.session;
    const partitions = partition.map((given) => ({ ...given, server: given.server?.trim() || undefined }));
    for (const { server } of partitions) if (server) peerOrSelf(server, settings.peers, own);
    return this.whileIdle(() =>
      framework.exclusively(() =>
        framework.update((record) => {
          record.session = { ...recordOf(this.session), partitions };
        }),
      ),
    );
  }

  startSimulation({ until, seed, realtime, onlyOutputs }: RequestOf<'startSimulation'>): Promise<object> {
    const { call, session } = this;
    const { framework } = session;
    const options = validated({ until, seed, realtime }, optionsShape);
    return this.whileIdle(async () => {
      if (!recordOf(session).files.model) throw outOfOrder('there is no model. Call setModel first.');
      const text = configurationOf(recordOf(session), onlyOutputs);
      const { configuration } = vetConfiguration(text, addressOf(call), call.registry);
      await framework.exclusively(() => configure(call, framework, text, configuration));
      await call.simulations.start(framework, options, []);
    });
  }

  async getStatus(): Promise<ReplyOf<'getStatus'>> {
    const { framework } = this.session;
    const { error, problems = [] } = framework.record.run ?? {};
    return { status: this.call.simulations.stateOf(framework), error, problem: problems };
  }

  async getCurrentTime(): Promise<ReplyOf<'getCurrentTime'>> {
    const { framework } = this.session;
    const { run } = framework.record;
    if (!run) throw outOfOrder('no simulation has been started.');
    const simulation = this.call.simulations.of(framework);
    if (simulation) return { time: simulation.progress?.time ?? formatTime(0n) };
    // A run that ended before its first step has no summary.
    const time = await timeIn(framework.runFolder(run.id, 'out', 'summary.json')).catch(() => formatTime(0n));
    return { time };
  }

  async insertEvent({ port, value, time }: RequestOf<'insertEvent'>): Promise<ReplyOf<'insertEvent'>> {
    const at = validated({ time }, eventTimeShape).time;
    const simulation = this.call.simulations.of(this.session.framework);
    if (!simulation) throw outOfOrder('no simulation is running.');
    return { time: await changeRun(this.call, simulation, { at, events: [{ port: port.trim(), value }] }) };
  }

  async killSimulation(): Promise<object> {
    await this.session.turns.take(() => this.call.simulations.abort(this.session.framework));
    return {};
  }

  async retrieveResults({ partial }: RequestOf<'retrieveResults'>): Promise<ReplyOf<'retrieveResults'>> {
    const files = partial ? filesOf(this.call, 'results') : finishedResults(this.call, '<partial>');
    return this.zipped('results', await files);
  }

  async retrieveDebug(): Promise<ReplyOf<'retrieveDebug'>> {
    return this.zipped('debug', await filesOf(this.call, 'debug'));
  }

  async logOff(): Promise<object> {
    await this.call.simulations.delete(this.session.framework);
    return {};
  }

  private whileIdle(change: () => Promise<void>): Promise<object> {
    return this.session.turns.take(async () => {
      if (this.call.simulations.of(this.session.framework))
        throw outOfOrder('a simulation is running. Wait for its end, or call killSimulation.');
      await change();
      return {};
    });
  }

  /** The files that these replace are removed, or a source that was left out would still be found. */
  private replaceFiles(role: keyof SessionRecord['files'], sent: readonly SentFile[]): Promise<object> {
    const { call, session } = this;
    const { framework } = session;
    const files = sent.map(({ name, content }) => ({
      name: safePath(name.trim(), call.settings.limits.nesting),
      read: () => [content],
    }));
    const names = files.map(({ name }) => name);
    return this.whileIdle(async () => {
      const before = recordOf(session);
      const taken = new Set(Object.values({ ...before.files, [role]: [] }).flat());
      for (const name of names) {
        if (taken.has(name)) throw badInput(`the session would have two files named ${quote(name)}. Rename one.`);
        taken.add(name);
      }
      const replaced = new Set(before.files[role]);
      await framework.exclusively(async () => {
        call.simulations.refuseIfActive(framework);
        const others = framework.record.files.filter(({ name }) => !replaced.has(name));
        const all = await framework.keepFiles(guarded(call, files), others, call.settings.limits);
        await call.disk.update(framework, (record) => {
          record.files = all;
          record.session = { ...before, files: { ...before.files, [role]: names } };
        });
      });
    });
  }

  private async zipped(top: string, files: readonly FoundFile[]): Promise<{ zip: Uint8Array }> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of zipOf(inFolder(top, files))) {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= MOST_ZIP_MIB * MIB) continue;
      const resource = `${this.call.prefix}${frameworkPath(this.session.framework.record)}/${top}`;
      throw badInput(`the zip has over ${MOST_ZIP_MIB} MiB, which is too much for an envelope. GET ${resource}.`);
    }
    return { zip: Buffer.concat(chunks) };
  }
}
