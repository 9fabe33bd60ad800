// Each account's quota, and the reserve of free space. Neither ever stands in the way of deleting, or of administering.
import { stat } from 'node:fs/promises';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { diskUseOf, spaceOf } from '../../files/disk-use.js';
import type { NewFile } from '../../files/zip.js';
import { type Limits, MIB } from '../limits.js';
import type { Accounts } from '../store/accounts.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { FrameworkRecord } from '../store/framework-record.js';
import type { Frameworks } from '../store/frameworks.js';
import { keyOf } from '../store/names.js';

/** What even the smallest file takes. */
const BLOCK = 4096;
/** The free space is looked at whenever this many bytes have been uploaded. */
const STRIDE = 8 * MIB;
/** Within the reserve, a run may finish if it has written less than this part of it. */
const SMALL_RUN = 1 / 20;

const RESERVE_REACHED = "the server's disk is full, but for its reserve. Deleting results or frameworks makes room.";

interface Sizes {
  files: number;
  results: number;
}

/** Counts what one process writes while it lives. */
export interface Meter {
  /** Resolves to the reason for ending the process, if there is one. */
  report(bytes: number): Promise<string | undefined>;
  end(): void;
}

/** Bytes that no record shows yet. With a `framework`, they stand for its results. */
interface Passing {
  account: string;
  framework?: FrameworkFolder;
  bytes: number;
}

const inBlocks = (bytes: number): number => Math.max(1, Math.ceil(bytes / BLOCK)) * BLOCK;
const inMiB = (bytes: number): string => `${Number((bytes / MIB).toFixed(1))} MiB`;
const sumOf = (numbers: readonly number[]): number => numbers.reduce((sum, number) => sum + number, 0);

const ofAccount = (all: ReadonlySet<Passing>, account: string): Passing[] =>
  [...all].filter((one) => keyOf(one.account) === keyOf(account));
const bytesIn = (list: readonly Passing[]): number => sumOf(list.map((one) => one.bytes));

async function filesSizeOf(framework: FrameworkFolder, record: FrameworkRecord): Promise<number> {
  const sizes = record.files.map(({ size }) => size);
  for (const document of [record.configuration, record.coupling]) {
    const stats = document && (await stat(framework.contentFile(document.digest)).catch(() => undefined));
    if (stats) sizes.push(stats.size);
  }
  return sumOf(sizes.map(inBlocks));
}

export class DiskShares {
  /** For an extension that stores something for each account: how many bytes that is. */
  readonly extras: ((account: string) => Promise<number>)[] = [];
  /** A record is replaced at each change, which drops what was measured for it. */
  private readonly measured = new WeakMap<FrameworkRecord, Promise<Sizes>>();
  private readonly passing = new Set<Passing>();
  /** Uploads that are being let in. No run is ended for one, since it may yet be refused. */
  private readonly coming = new Set<Passing>();
  private uncheckedBytes = 0;

  constructor(
    private readonly data: string,
    private readonly accounts: Accounts,
    private readonly frameworks: Frameworks,
    private readonly limits: Limits,
  ) {}

  async space(): Promise<{ totalBytes: number; freeBytes: number; reserveBytes: number }> {
    return { ...(await spaceOf(this.data)), reserveBytes: Math.round(this.limits.reserveMiB * MIB) };
  }

  /** In bytes. Nothing if it has none. */
  quotaOf(account: string): number | undefined {
    return Math.round((this.accounts.find(account)?.quotaMiB ?? this.limits.quotaMiB) * MIB) || undefined;
  }

  /** The bytes of an account's files, results and packages. The results of `replaced` are left out. */
  async useOf(account: string, replaced?: FrameworkFolder): Promise<number> {
    const passing = ofAccount(this.passing, account);
    let bytes = bytesIn(passing);
    for (const framework of this.frameworks.within(account)) {
      const { files, results } = await this.sizesOf(framework);
      const isCounted = framework === replaced || passing.some((one) => one.framework === framework);
      bytes += files + (isCounted ? 0 : results);
    }
    for (const extra of this.extras) bytes += await extra(account);
    return bytes;
  }

  /** Files of its run were removed after its record changed. */
  remeasure(framework: FrameworkFolder): void {
    this.measured.delete(framework.record);
  }

  /** Carries out an action that stores `bytes` more, unless there is no room for them. */
  async admit(account: string, bytes: number, action: () => Promise<void>): Promise<void> {
    if (bytes <= 0) return action();
    const coming = { account, bytes };
    this.coming.add(coming);
    try {
      await this.refuseIfFull(account);
      await action();
    } finally {
      this.coming.delete(coming);
    }
  }

  /** Changes a framework's record, unless that names more content than there is room for. */
  async update(framework: FrameworkFolder, change: (draft: FrameworkRecord) => void): Promise<void> {
    const { record } = framework;
    const draft = structuredClone(record);
    change(draft);
    const growth = (await filesSizeOf(framework, draft)) - (await filesSizeOf(framework, record));
    await this.admit(record.workspace, growth, () => framework.update(change));
  }

  /** A larger reserve than there is free space would stop everybody at once. */
  async vetReserve(reserveMiB = 0): Promise<void> {
    const { freeBytes } = await this.space();
    if (reserveMiB <= this.limits.reserveMiB || reserveMiB * MIB < freeBytes) return;
    throw new Refusal(`reserveMiB: only ${inMiB(freeBytes)} are free, so nobody could store anything. Choose less.`);
  }

  async refuseIfFull(account: string, replaced?: FrameworkFolder): Promise<void> {
    await this.refuseIfInReserve();
    const excess = await this.findQuotaExcess(account, bytesIn(ofAccount(this.coming, account)), replaced);
    if (excess) throw new Refusal(excess, 507);
  }

  /** Passes bytes on their way to the disk, and refuses to once that would eat into the reserve. */
  async *guarded(chunks: ReturnType<NewFile['read']>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.uncheckedBytes += chunk.length;
      if (this.uncheckedBytes > STRIDE) {
        this.uncheckedBytes = 0;
        await this.refuseIfInReserve();
      }
      yield chunk;
    }
  }

  /** For a process of an account. What it writes replaces the results of `framework`. */
  meter(account: string, framework?: FrameworkFolder): Meter {
    const written = { account, framework, bytes: 0 };
    this.passing.add(written);
    const report = async (bytes: number): Promise<string | undefined> => {
      written.bytes = bytes;
      const { freeBytes, reserveBytes } = await this.space();
      if (freeBytes < reserveBytes && bytes > SMALL_RUN * reserveBytes) return RESERVE_REACHED;
      return this.findQuotaExcess(account);
    };
    return { report, end: () => this.passing.delete(written) };
  }

  private async refuseIfInReserve(): Promise<void> {
    const { freeBytes, reserveBytes } = await this.space();
    if (freeBytes < reserveBytes) throw new Refusal(RESERVE_REACHED, 507);
  }

  private async findQuotaExcess(account: string, more = 0, replaced?: FrameworkFolder): Promise<string | undefined> {
    const quota = this.quotaOf(account);
    if (quota === undefined) return undefined;
    const use = more + (await this.useOf(account, replaced));
    if (use <= quota) return undefined;
    const excess = `the account ${quote(account)} needs ${inMiB(use)} of disk, and its quota is ${inMiB(quota)}.`;
    return `${excess} Delete results or frameworks, or ask an administrator for more.`;
  }

  private sizesOf(framework: FrameworkFolder): Promise<Sizes> {
    const { record } = framework;
    const measure = async (): Promise<Sizes> => ({
      files: await filesSizeOf(framework, record),
      results: record.run ? (await diskUseOf(framework.runFolder(record.run.id, 'out'))).bytes : 0,
    });
    const sizes = this.measured.get(record) ?? measure();
    this.measured.set(record, sizes);
    return sizes;
  }
}
