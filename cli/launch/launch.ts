import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import PQueue from 'p-queue';
import type { Model } from '../../domains/kit/engine.js';
import { formatSeconds } from '../../gateway/run/channel.js';
import { within } from '../../gateway/run/lifecycle.js';
import { remoteParticipant } from '../../gateway/run/participant.js';
import { folderNames } from '../../gateway/run/results.js';
import { DEFAULT_TIMEOUT } from '../../gateway/run/settings.js';
import { authorizationFor, type Credential } from '../../gateway/transport/credentials.js';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { type Configuration, domainsOf, isAddress } from '../../schemas/configuration.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { hasErrors, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import { engineOf, loadModel } from '../engines.js';
import { inProcessDomain, type LoadedDomain, type Surroundings } from './loaded-domain.js';
import { OwnProcess } from './own-process.js';

/** Starting Node on a busy machine may take longer than a timeout that was chosen with steps in mind. */
const LEAST_LOAD_TIME = 20_000;

/** `stream` falls back on HTTP where a domain offers none. `in-process` loads models into the gateway itself. */
export type Transport = 'stream' | 'http' | 'in-process';

export interface LaunchOptions {
  transport?: Transport;
  out?: string;
  timeout?: number;
  signal?: AbortSignal;
  /** Models that the caller has made, by URI. */
  models?: ReadonlyMap<string, Model>;
  warn?(message: string): void;
  credentials?: readonly Credential[];
  /** Throws an `InputError` if this address may not be called. */
  checkAddress?(address: string): void;
}

/** Loads the domains of a configuration, gathering every mistake on the way. */
export class Launch {
  /** In the configuration's order. */
  domains: LoadedDomain[] = [];
  private readonly queue = new PQueue({ concurrency: 4 * availableParallelism() });
  private folders: Map<string, string>;

  constructor(
    private readonly configuration: Configuration,
    private readonly found: Problem[],
    private readonly options: LaunchOptions,
  ) {
    const declared = [...configuration.domains.map(({ uri }) => uri), ...(options.models?.keys() ?? [])];
    this.folders = folderNames(domainsOf(configuration, declared));
  }

  private get loadTime(): number {
    return Math.max(this.options.timeout ?? DEFAULT_TIMEOUT, LEAST_LOAD_TIME);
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
    const { links, file, domains } = this.configuration;
    const specs = new Map(domains.map((spec) => [spec.uri, spec]));
    const loaded = await Promise.all([...this.folders.keys()].map((uri) => this.loadOne(uri, specs.get(uri))));
    this.domains = loaded.filter((domain) => domain !== undefined);
    const ports = new Map(this.domains.map((domain) => [domain.uri, domain.ports]));
    const linkProblems = (): Problem[] => checkLinks(links, (uri) => ports.get(uri), file);
    if (isCheckOnly || hasErrors([...this.found, ...linkProblems()])) {
      const probes = this.domains.map(async ({ uri, probe }) => {
        if (probe) ports.set(uri, await this.attempt(uri, specs.get(uri), probe));
      });
      await Promise.all(probes);
    }
    this.found.push(...linkProblems(), ...this.domains.flatMap((domain) => domain.warnings ?? []));
  }

  /** Loads one more domain, ready to start. Throws an `InputError` with its mistakes. */
  async add(uri: string, given?: DomainSpec): Promise<LoadedDomain> {
    const spec = given ?? this.configuration.domains.find((domain) => domain.uri === uri);
    this.folders = folderNames([...new Set([...this.folders.keys(), uri])]);
    const known = this.found.length;
    const domain = await this.loadOne(uri, spec);
    const problems = this.found.splice(known);
    if (!domain)
      throw new InputError(problems.length > 0 ? problems : `${quote(uri)} is neither a <Domain> nor an address.`);
    this.domains.push(domain);
    domain.begin?.();
    return domain;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.domains.map((domain) => domain.close?.()));
  }

  private async loadOne(uri: string, spec: DomainSpec | undefined): Promise<LoadedDomain | undefined> {
    const { out, transport, models, warn } = this.options;
    const surroundings: Surroundings = {
      outDir: out === undefined ? undefined : path.resolve(out, this.folders.get(uri) ?? ''),
      warn: (message) => warn?.(`domain ${quote(uri)}: ${message}`),
    };
    const mayStream = transport !== 'http';
    const model = models?.get(uri);
    if (model) return inProcessDomain(uri, model, surroundings);
    if (!spec) {
      if (!isAddress(uri)) return undefined;
      this.options.checkAddress?.(uri);
      const domain = new RemoteDomain(uri, mayStream, authorizationFor(uri, this.options.credentials));
      return remoteParticipant(uri, domain, surroundings.outDir);
    }
    return this.attempt(uri, spec, async (signal) =>
      engineOf(spec).isProgram || transport === 'in-process'
        ? inProcessDomain(uri, await loadModel(spec), surroundings)
        : OwnProcess.load(spec, { ...surroundings, mayStream, signal, loadTime: this.loadTime }),
    );
  }

  /** Turns a failure into problems, so that the other domains are still looked at. */
  private async attempt<T>(
    uri: string,
    spec: DomainSpec | undefined,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T | undefined> {
    const timeout = this.loadTime;
    const late = (): Error => new Error(`it was silent for ${formatSeconds(timeout)}. If it is slow, raise --timeout.`);
    const controller = new AbortController();
    const { signal } = this.options;
    if (signal) setMaxListeners(0, signal);
    try {
      return await this.queue.add(() => {
        signal?.throwIfAborted();
        return within(work(controller.signal), timeout, late, signal);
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
