import { randomUUID } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { remove } from '../../../gateway/files/folders.js';
import { Job } from '../../../gateway/server/runs/job.js';
import type { SandboxLease } from '../../../gateway/server/runs/sandboxes.js';
import type { Services } from '../../../gateway/server/services.js';
import type { Meter } from '../../../gateway/server/shares/disk.js';
import { DomainLost } from '../../../schemas/domain.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Handlers } from '../../kit/ipc-channel.js';
import { SoapFault } from '../../kit/soap/fault.js';
import type { RequestOf } from '../soap/contract.js';
import { type HostCalls, type HostingCalls, pack, packOutcome, unpack, unpackOutcome } from './calls.js';
import type { Package } from './packages.js';

const PROGRAM = new URL('worker.js', import.meta.url);
const CONSOLE_CHARACTERS = 256 * 1024;
const CUT = '[earlier output is left out]\n';

export type Forward = (
  account: string,
  server: string,
  request: RequestOf<'RTSimulation', 'deliver'>,
) => Promise<unknown>;

/** The process that holds one account's simulators of one run, under the server's limits. */
export class HostedRun {
  readonly simulators = new Set<string>();
  console = '';
  isDead = false;
  private open = 0;
  private usedAt = performance.now();
  private readonly folder: string;
  private readonly started: Promise<Job<HostCalls, HostingCalls>>;
  private lease?: SandboxLease;
  private readonly meter: Meter;
  private readonly unpacked = new Map<string, Promise<string>>();

  constructor(
    readonly account: string,
    services: Services,
    forward: Forward,
  ) {
    // Node knows modules by their real paths, and a sandbox shows a folder only under the path that it is given.
    this.folder = path.join(realpathSync(services.scratch), randomUUID());
    this.meter = services.disk.meter(account);
    this.started = this.start(services, forward);
    void this.started
      .then((job) => job.ended)
      .catch(() => {})
      .then(() => {
        this.isDead = true;
      });
  }

  /** Milliseconds since its owner last used it. */
  get idleTime(): number {
    return this.open > 0 ? 0 : performance.now() - this.usedAt;
  }

  /** A call by its owner, which keeps it from expiring. With `code`, the request gets the folder of those files. */
  async use(operation: string, request: object, code?: Package): Promise<never> {
    this.open++;
    try {
      return await this.call(operation, code ? { ...request, folder: await this.folderOf(code) } : request);
    } finally {
      this.open--;
      this.usedAt = performance.now();
    }
  }

  async call(operation: string, request: object): Promise<never> {
    const outcome = await this.started
      .then(({ channel }) => channel.call('host', operation, pack(request)))
      .catch((error) => {
        throw new SoapFault(error instanceof DomainLost ? 'Server.Lost' : 'Server.ModelError', messageOf(error));
      });
    return unpackOutcome(outcome) as never;
  }

  async end(why: string): Promise<void> {
    const job = await this.started.catch(() => undefined);
    job?.channel.cut(new DomainLost(why));
    await job?.end();
    await this.lease?.end();
    await Promise.allSettled(this.unpacked.values());
    await remove(this.folder).catch(() => {});
    this.meter.end();
  }

  private async start(services: Services, forward: Forward): Promise<Job<HostCalls, HostingCalls>> {
    const { accounts, sandboxes, settings, registry } = services;
    const { account, folder, meter } = this;
    await mkdir(folder, { recursive: true, mode: 0o700 });
    if (!accounts.find(account)?.mayRunCode) this.lease = await sandboxes.lease(account);
    const handlers: Handlers<HostingCalls> = {
      print: (text) => this.print(String(text)),
      send: (server, request) => packOutcome(() => forward(account, server, unpack(request))),
    };
    const options = { registry, folder, out: folder, top: folder, limits: settings.limits, lease: this.lease, meter };
    return new Job<HostCalls, HostingCalls>(PROGRAM, options, handlers);
  }

  private print(text: string): void {
    this.console += text;
    if (this.console.length > 2 * CONSOLE_CHARACTERS) this.console = CUT + this.console.slice(-CONSOLE_CHARACTERS);
  }

  /** Node never loads a module twice, so each version of a package has a folder of its own. */
  private folderOf({ digest, files }: Package): Promise<string> {
    const write = async (): Promise<string> => {
      const folder = path.join(this.folder, digest.slice(0, 16));
      for (const { name, content } of files) {
        await mkdir(path.dirname(path.join(folder, name)), { recursive: true });
        await writeFile(path.join(folder, name), content, 'base64');
      }
      return folder;
    };
    const folder = this.unpacked.get(digest) ?? write();
    this.unpacked.set(digest, folder);
    return folder;
  }
}
