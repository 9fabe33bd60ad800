// A checkpoint's file: a line that gives the version, then frames as in a journal. The first is the header, the second
// the gateway's own state, both in JSON. Each further one is the state of a domain, which only that domain reads.
import { crc32 } from 'node:zlib';
import * as z from 'zod';
import { readFrame } from '../journal/frames.js';
import { markShape } from '../journal/mark.js';
import type { CheckpointStore } from './store.js';

const MAGIC = 'RISE-CHECKPOINT ';
const VERSION = 1;
const PREAMBLE = Buffer.from(`${MAGIC}${VERSION}\n`);
const HEAD_BYTES = 8;

const time = z.string().regex(/^\d{1,60}$/);
const count = z.number().int().nonnegative();

const headerShape = z.object({
  /** Everything before this had happened. */
  time,
  /** Nothing had happened after this. Domains run ahead of each other, so it may be later than `time`. */
  until: time.nullable(),
  /** The end of the run, if the checkpoint lacks events that were to arrive after it. */
  boundTo: time.optional(),
  /** How many changes had been made. */
  changes: count,
  /** The part of `events.csv` that had been written. */
  events: z.object({ length: count, checksum: count }),
  domains: z.array(z.object({ uri: z.string(), mark: markShape })),
  /** The bytes in each of the frames that follow. A domain that saved nothing has none. */
  lengths: z.array(count),
});

export type Header = z.output<typeof headerShape>;

export interface CheckpointContent {
  header: Omit<Header, 'lengths'>;
  gateway: unknown;
  /** For each of the header's domains. */
  states: readonly (Uint8Array | undefined)[];
}

function frameOf(content: Uint8Array): Uint8Array[] {
  const head = Buffer.alloc(HEAD_BYTES);
  head.writeUInt32BE(content.length, 0);
  head.writeUInt32BE(crc32(content), 4);
  return [head, content];
}

/** One file. Each method throws if the part that it reads is damaged, with the end of a sentence about the file. */
export class Checkpoint {
  readonly header: Header;
  private readonly offsets: number[] = [];

  constructor(
    private readonly store: CheckpointStore,
    readonly number: number,
  ) {
    this.checkVersion();
    const content = this.frameAt(PREAMBLE.length);
    const read = headerShape.safeParse(JSON.parse(content.toString()));
    if (!read.success) throw new Error('it is damaged.');
    this.header = read.data;
    let offset = PREAMBLE.length + HEAD_BYTES + content.length;
    for (const length of this.header.lengths) {
      this.offsets.push(offset);
      if (length > 0) offset += HEAD_BYTES + length;
    }
  }

  static write(store: CheckpointStore, number: number, { header, gateway, states }: CheckpointContent): Checkpoint {
    const contents = [Buffer.from(JSON.stringify(gateway)), ...states];
    const first = Buffer.from(JSON.stringify({ ...header, lengths: contents.map((content) => content?.length ?? 0) }));
    const frames = [first, ...contents].flatMap((content) => (content?.length ? frameOf(content) : []));
    store.write(number, [PREAMBLE, ...frames]);
    return new Checkpoint(store, number);
  }

  get name(): string {
    return this.store.nameOf(this.number);
  }

  readGateway(): unknown {
    return JSON.parse(this.frameAt(this.offsets[0]).toString());
  }

  /** `index` counts the header's domains. */
  readState(index: number): Uint8Array | undefined {
    return this.header.lengths[index + 1] ? this.frameAt(this.offsets[index + 1]) : undefined;
  }

  private checkVersion(): void {
    const start = this.using((file) => file.read(0, Math.min(file.size, 32)).toString('latin1'));
    if (start.startsWith(PREAMBLE.toString())) return;
    const version = new RegExp(`^${MAGIC}(\\d+)\\n`).exec(start)?.[1];
    throw new Error(version ? `it has format ${version}, and this release reads format ${VERSION}.` : 'it is damaged.');
  }

  private frameAt(offset: number): Buffer {
    const frame = this.using((file) => readFrame(file, offset));
    if (!frame) throw new Error('it is damaged.');
    return frame.content;
  }

  private using<T>(read: (file: ReturnType<CheckpointStore['open']>) => T): T {
    const file = this.store.open(this.number);
    try {
      return read(file);
    } finally {
      file.close();
    }
  }
}
