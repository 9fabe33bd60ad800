import { setMaxListeners } from 'node:events';
import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import PQueue from 'p-queue';
import type { Model, Split, Warn } from '../../domains/kit/engine.js';
import { LEAST_START_TIME } from '../../domains/kit/node-child.js';
import type { Registry } from '../../domains/kit/registry.js';
import { relay } from '../../domains/kit/relay.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { type Configuration, domainsOf, isAddress } from '../../schemas/configuration.js';
import { prepareLinks } from '../../schemas/conversions/prepare-links.js';
import { authorizationFor, type Credential } from '../../schemas/credentials.js';
import type { DomainSpec, Ports } from '../../schemas/domain-spec.js';
import { hasErrors, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { formatSeconds } from '../run/channel.js';
import { within } from '../run/lifecycle.js';
import type { Participant } from '../run/participant.js';
import { remoteParticipant } from '../run/remote-participant.js';
import { folderNames } from '../run/results.js';
import { DEFAULT_RESTARTS, DEFAULT_TIMEOUT } from '../run/settings.js';
import { Partitions } from '../split/partitions.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import { type DomainEnvironment, inProcessDomain, type LoadedDomain } from './loaded-domain.js';
import { networkAccess } from './network-access.js';
import { OwnProcess, type ProcessOptions } from './own-process.js';
import { misplaced, type Placer } from './placement.js';
import { groupProcesses, LEAST_APART } from './process-groups.js';
import { SharedProcesses } from './shared-processes.js';
import { SpareProcesses } from './spare-processes.js';
import { awaitedInputs } from './start-order.js';

/** `stream` falls back on HTTP where a domain offers none. `in-process` loads models into the gateway itself. */
export type Transport = 'stream' | 'http' | 'in-process';

export interface LaunchOptions {
  registry: Registry;
  /** Domains that are up already. */
  participants?: readonly Participant[];
  transport?: Transport;
  out?: string;
  timeout?: number;
  restarts?: number;
  /** The run keeps a journal, from which a domain that is lost can be brought back. */
  hasJournal?: boolean;
  signal?: AbortSignal;
  /** Models that the caller has made, by URI. */
  models?: ReadonlyMap<string, Model>;
  /** Splits that the caller has made, by URI. */
  splits?: ReadonlyMap<string, Split>;
  place?: Placer;
  spares?: SpareProcesses;
  /** The time manager is not one of the profiles, so no domain is split. */
  keepsWhole?: boolean;
  warn?: Warn;
  /** Hears each warning of a domain as the domain gave it. */
  onDomainWarning?(uri: string, message: string, topic?: string): void;
  /** Hears of the files of each model, when it is read and whenever it loads more. */
  onFiles?(files: readonly string[]): void;
  credentials?: readonly Credential[];
  /** Throws an `InputError` if this address may not be called. */
  checkAddress?(address: string): void;
}

/** Loads the domains of a configuration, gathering every mistake on the way. */
export class Launch {
  /** In the configuration's order. */
  domains: LoadedDomain[] = [];
  partitions = new Partitions();
  /** Those whose split failed, and has said why. */
  private readonly refused = new Set<string>();
  readonly ports = new Map<string, Ports | undefined>();
  /** The domains whose models are being read. */
  readonly loading = new Set<string>();
  private readonly queue = new PQueue({ concurrency: 4 * availableParallelism() });
  private folders: Map<string, string>;
  /** Only for the domains that a run starts with. */
  private shared?: SharedProcesses;
  /** It holds for all domains, since one may wait for another in a process that they share. */
  private extraLoadTime = 0;

  constructor(
    private readonly configuration: Configuration,
    private readonly found: Problem[],
    private readonly options: LaunchOptions,
  ) {
    const declared = [...configuration.domains.map(({ uri }) => uri), ...(options.models?.keys() ?? [])];
    this.folders = folderNames(domainsOf(configuration, declared));
    for (const spec of configuration.domains) this.allowFor(spec);
  }

  private get loadTime(): number {
    return Math.max(this.options.timeout ?? DEFAULT_TIMEOUT, LEAST_START_TIME) + this.extraLoadTime;
  }

  private allowFor(spec: DomainSpec): void {
    this.extraLoadTime += this.options.registry.find(spec.type)?.extraLoadTimeOf?.(spec) ?? 0;
  }

  get folderNames(): string[] {
    return [...this.folders.values()];
  }

  folderNameOf(uri: string): string {
    return this.folders.get(uri) ?? '';
  }

  /** By file, and within a file by line. */
  get problems(): Problem[] {
    const files = [...new Set([this.configuration.file, ...this.found.map(({ file }) => file)])];
    const distinct = new Map(this.found.map((problem) => [JSON.stringify(problem), problem]));
    const order = (a: Problem, b: Problem): number =>
      files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? 0) - (b.line ?? 0);
    return [...distinct.values()].sort(order);
  }

  /** `isCheckOnly` says that no run follows, which would have checked the ports that only a start reveals. */
  async load(isCheckOnly: boolean): Promise<void> {
    const { links, file, profile } = this.configuration;
    await this.split(profile !== 'plain' && !this.options.keepsWhole);
    const { splits } = this.partitions;
    const { specs } = this;
    const uris = this.uris.filter((uri) => !this.refused.has(uri));
    await this.share(
      uris.flatMap((uri) => specs.get(uri) ?? []),
      isCheckOnly,
    );
    const loaded = await Promise.all(uris.map((uri) => this.loadOne(uri, specs.get(uri))));
    this.domains = loaded.filter((domain) => domain !== undefined);
    this.options.onFiles?.(this.domains.flatMap(({ files }) => files ?? []));
    const { ports } = this;
    for (const domain of this.domains) ports.set(domain.uri, domain.ports);
    for (const [uri, split] of splits) ports.set(uri, split.ports);
    const linkProblems = async (): Promise<Problem[]> => {
      const { problems } = await prepareLinks(links, (uri) => ports.get(uri), file);
      // A run gives these warnings itself, once it knows every port.
      return [
        ...checkLinks(links, (uri) => ports.get(uri), file),
        ...problems.filter(({ warning }) => isCheckOnly || !warning),
      ];
    };
    if (isCheckOnly || hasErrors([...this.found, ...(await linkProblems())])) {
      const probes = this.domains.map(async ({ uri, probe }) => {
        if (probe) ports.set(uri, await this.attempt(uri, specs.get(uri), probe));
      });
      await Promise.all(probes);
    }
    this.found.push(
      ...(await linkProblems()),
      ...[...this.domains, ...splits.values()].flatMap(({ warnings }) => warnings ?? []),
    );
  }

  /** A model that ends or blocks a shared process is found by starting the members apart, which takes a journal. */
  private async share(specs: readonly DomainSpec[], isCheckOnly: boolean): Promise<void> {
    const { registry, hasJournal = false, restarts = DEFAULT_RESTARTS, timeout = DEFAULT_TIMEOUT } = this.options;
    const canPart = isCheckOnly || (hasJournal && restarts > 0);
    const { groups, problems } = await groupProcesses(specs, registry, canPart);
    this.found.push(...problems);
    // A program is checked by starting it, and alone it is the one to be blamed. Many would take too long for that.
    const used = groups.filter(({ sharing, uris }) => !(isCheckOnly && sharing) || uris.length > LEAST_APART);
    this.shared = new SharedProcesses(used, timeout * (canPart ? 0.5 : 0.9));
  }

  /** Finds the parts of each domain that is split. */
  private async split(isExact: boolean): Promise<void> {
    const { domains } = this.configuration;
    const splits = new Map([...(this.options.splits ?? []), ...this.partitions.splits]);
    for (const spec of domains.filter(({ uri }) => !splits.has(uri))) {
      const { uri, file, line, partitions = 1 } = spec;
      if (Array.isArray(partitions) && partitions.length === 1 && !this.options.place)
        this.found.push(...misplaced(partitions[0], file));
      if ((Array.isArray(partitions) ? partitions.length : partitions) < 2) continue;
      const found = await this.attempt(uri, spec, async () => ({ split: await this.options.registry.split(spec) }));
      const names = found?.split ? [...found.split.parts.map((part) => part.spec.uri), `${uri}.relay`] : [];
      const taken = names.find((name) => this.folders.has(name));
      if (taken) {
        const message = `a part of ${quote(uri)} is called ${quote(taken)}, as another domain is. Rename that one.`;
        this.found.push({ file, line, message });
      }
      if (!found || taken) this.refused.add(uri);
      else if (!found.split) continue;
      else if (!isExact) {
        const message = `${quote(uri)} runs whole: only under the exact profile would its partitions give its result.`;
        this.found.push({ file, line, message, warning: true });
      } else splits.set(uri, found.split);
    }
    this.partitions = new Partitions(splits);
    this.folders = folderNames([...new Set([...this.folders.keys(), ...this.uris])]);
  }

  /** Writes the files of each split domain from those of its parts. */
  async merge(cutOffAt?: Time): Promise<void> {
    for (const [uri, split] of this.partitions.splits) {
      const outDir = this.folderOf(uri);
      if (outDir === undefined) return;
      const folders = split.parts.flatMap(({ spec }) => this.folderOf(spec.uri) ?? []);
      await split.merge(folders, outDir, cutOffAt).catch((error) => {
        throw new Error(`the files of ${quote(uri)} cannot be merged: ${messageOf(error)}`);
      });
      for (const folder of folders) if (existsSync(folder) && readdirSync(folder).length === 0) rmdirSync(folder);
    }
  }

  /** Loads one more domain, ready to start. Throws an `InputError` with its mistakes. `onLoaded` comes before it writes. */
  async add(uri: string, given?: DomainSpec, onLoaded?: () => void): Promise<LoadedDomain> {
    const known = this.found.length;
    // A part that is replayed alone is found by splitting its domain.
    if (!given && !isAddress(uri) && !this.folders.has(uri)) await this.split(true);
    const spec = given ?? this.specs.get(uri);
    if (given) this.allowFor(given);
    this.folders = folderNames([...new Set([...this.folders.keys(), uri])]);
    const domain = await this.loadOne(uri, spec);
    const problems = this.found.splice(known);
    if (!domain)
      throw new InputError(problems.length > 0 ? problems : `${quote(uri)} is neither a <Domain> nor an address.`);
    this.domains.push(domain);
    this.options.onFiles?.(domain.files ?? []);
    onLoaded?.();
    domain.begin?.();
    return domain;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.domains.map((domain) => domain.close?.()));
    await this.shared?.close();
  }

  /** The domains that take part, with each that is split replaced by its parts. */
  private get uris(): string[] {
    const { partitions } = this;
    const relays = partitions.relaysIn(partitions.expand(this.configuration).links);
    return [...new Set([...[...this.folders.keys()].flatMap((uri) => partitions.partsOf(uri)), ...relays])];
  }

  private get specs(): Map<string, DomainSpec> {
    const { domains } = this.partitions.expand(this.configuration);
    const waiting = domains.filter(({ type }) => this.options.registry.find(type)?.startsFromInputs);
    const inputs = awaitedInputs(waiting, this.configuration.links);
    const told = (spec: DomainSpec): DomainSpec =>
      inputs.has(spec.uri) ? { awaited: inputs.get(spec.uri), ...spec } : spec;
    return new Map(domains.map((spec) => [spec.uri, told(spec)]));
  }

  private folderOf(uri: string): string | undefined {
    const { out } = this.options;
    return out === undefined ? undefined : path.resolve(out, this.folderNameOf(uri));
  }

  private async loadOne(uri: string, spec: DomainSpec | undefined): Promise<LoadedDomain | undefined> {
    const { transport, models, place, warn, registry, participants } = this.options;
    const environment: DomainEnvironment = {
      outDir: this.folderOf(uri),
      warn: (message, topic) => {
        this.options.onDomainWarning?.(uri, message, topic);
        const text = `domain ${quote(uri)}: ${message}`;
        // A domain that is started again, with another seed or after a loss, gives its warnings again.
        warn?.(text, topic ?? text);
      },
      onFiles: this.options.onFiles,
    };
    const mayStream = transport !== 'http';
    const given = participants?.find((participant) => participant.uri === uri);
    if (given) return given;
    const model = models?.get(uri);
    if (model) return inProcessDomain(uri, model, environment);
    if (!spec && this.partitions.relayedBy(uri) !== undefined)
      return inProcessDomain(uri, relay, { warn: environment.warn });
    if (!spec) {
      if (!isAddress(uri)) return undefined;
      this.options.checkAddress?.(uri);
      const domain = new RemoteDomain(uri, mayStream, authorizationFor(uri, this.options.credentials));
      return remoteParticipant(uri, domain, environment.outDir);
    }
    return this.attempt(uri, spec, async (signal) => {
      const share = this.partitions.shareOf(uri);
      const placed = await place?.({ spec, share }, { ...environment, signal });
      if (placed) return placed;
      if (share && !place) this.found.push(...misplaced(share, spec.file));
      if (registry.declarationOf(spec).isProgram || transport === 'in-process') {
        const program = this.shared?.programOf(spec);
        const loaded = await (program?.load(spec) ?? registry.load(spec, networkAccess(this.options)));
        const silenceAdvice = this.silenceAdviceFor(spec);
        return { ...inProcessDomain(uri, loaded, environment), silenceAdvice, jointRunner: program };
      }
      const { spares = new SpareProcesses(registry.url) } = this.options;
      const options: ProcessOptions = { ...environment, mayStream, spares, signal, loadTime: this.loadTime };
      return this.shared?.loadMember(spec, options) ?? OwnProcess.load(spec, options);
    });
  }

  private silenceAdviceFor(spec?: DomainSpec): string {
    return (spec && this.options.registry.find(spec.type)?.silenceAdviceFor?.(spec)) ?? '';
  }

  /** Turns a failure into problems, so that the other domains are still looked at. */
  private async attempt<T>(
    uri: string,
    spec: DomainSpec | undefined,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T | undefined> {
    const timeout = this.loadTime;
    const late = (): Error =>
      new Error(
        `it was silent for ${formatSeconds(timeout)}. If it is slow, raise --timeout. ${this.silenceAdviceFor(spec)}`.trimEnd(),
      );
    const controller = new AbortController();
    const { signal } = this.options;
    if (signal) setMaxListeners(0, signal);
    try {
      return await this.queue.add(() => {
        signal?.throwIfAborted();
        this.loading.add(uri);
        return within(work(controller.signal), timeout, late, signal).finally(() => this.loading.delete(uri));
      });
    } catch (error) {
      controller.abort();
      const message = `the domain ${quote(uri)} did not start: ${messageOf(error)}`;
      const own = { file: spec?.file, line: spec?.line };
      const problems = error instanceof InputError ? error.problems : [{ message }];
      this.found.push(...problems.map((problem) => (problem.file ? problem : { ...problem, ...own })));
      return undefined;
    }
  }
}
