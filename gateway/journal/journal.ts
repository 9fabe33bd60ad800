import { InputError } from '../../schemas/problems.js';
import { checkPreamble, checksumAt, FrameBuilder, frameOf, PREAMBLE, readFrame } from './frames.js';
import type { Mark } from './mark.js';
import { type ChangeNote, type Note, readNote } from './notes.js';
import type { JournalStore } from './store.js';

const BUFFER_CHARACTERS = 256 * 1024;
/** Ends each entry. Neither JSON nor XML can hold it. */
const END = '\x1e';

/**
 * The record of a run: notes on the run as a whole, and for each domain a list of entries.
 *
 * Entries are written in batches. Losing the last ones to a crash costs nothing, since a run does the same again. Only a
 * note, which may tell of something from outside, is made durable before it is acted on.
 */
export class Journal {
  /** Those that the store held when it was opened. */
  readonly notes: Note[] = [];
  /** The changes that have been noted since. */
  readonly newChanges: ChangeNote[] = [];
  /** The bytes after the last whole frame when it was opened. */
  readonly discarded: number;
  /** For each domain, the offsets of its frames. */
  private readonly frames = new Map<string, number[]>();
  private readonly buffers = new Map<string, FrameBuilder>();
  private buffered = 0;
  private isRepaired = false;
  private failure?: unknown;

  /** Reads what the store holds, as far as it is whole. Nothing is written until something is added. */
  constructor(private readonly store: JournalStore) {
    checkPreamble(store);
    let offset = store.size < PREAMBLE.length ? 0 : PREAMBLE.length;
    for (let frame = readFrame(store, offset); offset > 0 && frame; frame = readFrame(store, offset)) {
      const { content, end } = frame;
      const split = content.indexOf('\n');
      if (split > 0) this.offsetsOf(this.uriIn(content.toString('utf8', 0, split))).push(offset);
      else this.notes.push(readNote(content.toString(), store.name));
      offset = end;
    }
    this.discarded = store.size - offset;
  }

  get domains(): string[] {
    return [...this.frames.keys()];
  }

  note(note: Note, isDurable = true): void {
    this.flush();
    this.append([frameOf(JSON.stringify(note))]);
    if (isDurable) this.write(() => this.store.sync());
    if (note.kind === 'change') this.newChanges.push(note);
  }

  /** Adds a note from elsewhere, which counts as if the store had held it. */
  adopt(note: Note): void {
    this.note(note);
    this.notes.push(note);
  }

  add(uri: string, entry: string): void {
    let buffer = this.buffers.get(uri);
    if (buffer) buffer.add(END + entry);
    else {
      buffer = new FrameBuilder();
      buffer.add(`${JSON.stringify(uri)}\n${entry}`);
      this.buffers.set(uri, buffer);
    }
    this.buffered += entry.length;
    if (this.buffered >= BUFFER_CHARACTERS) this.flush();
  }

  flush(): void {
    if (this.buffers.size === 0) return;
    const uris = [...this.buffers.keys()];
    const frames = [...this.buffers.values()].map((buffer) => buffer.finish());
    this.buffers.clear();
    this.buffered = 0;
    let offset = this.append(frames);
    frames.forEach((frame, index) => {
      this.offsetsOf(uris[index]).push(offset);
      offset += frame.length;
    });
  }

  /** A domain's entries up to now, read a frame at a time. `from` and `to` count its frames. */
  entries(uri: string, from = 0, to = Infinity): Generator<string> {
    this.flush();
    return this.entriesAt(this.offsetsOf(uri).slice(from, to));
  }

  /** Of all domains together. */
  get frameCount(): number {
    this.flush();
    return [...this.frames.values()].reduce((sum, offsets) => sum + offsets.length, 0);
  }

  /** The present end of a domain's entries. */
  placeOf(uri: string): Pick<Mark, 'frames' | 'checksum'> {
    this.flush();
    const frames = this.offsetsOf(uri).length;
    return { frames, checksum: this.checksumOf(uri, frames) ?? 0 };
  }

  holds(uri: string, { frames, checksum }: Mark): boolean {
    return frames === 0 || this.checksumOf(uri, frames) === checksum;
  }

  /** Adds a domain's first frames from another journal as they are, so that its marks hold here too. */
  copy(other: Journal, uri: string, frames: number): void {
    this.flush();
    for (const offset of other.offsetsOf(uri).slice(0, frames)) {
      const { end } = other.frameAt(offset);
      this.offsetsOf(uri).push(this.append([other.store.read(offset, end - offset)]));
    }
  }

  close(): void {
    this.store.close();
  }

  private *entriesAt(offsets: readonly number[]): Generator<string> {
    for (const offset of offsets) {
      const text = this.frameAt(offset).content.toString();
      yield* text.slice(text.indexOf('\n') + 1).split(END);
    }
  }

  private frameAt(offset: number): { content: Buffer; end: number } {
    const frame = readFrame(this.store, offset);
    if (!frame) throw new Error(`${this.store.name} was changed by something else while it was in use.`);
    return frame;
  }

  /** That of the last of a domain's first `frames`. */
  private checksumOf(uri: string, frames: number): number | undefined {
    const offset = this.frames.get(uri)?.[frames - 1];
    return offset === undefined ? undefined : checksumAt(this.store, offset);
  }

  /** Returns the offset of the first frame. */
  private append(frames: readonly Buffer[]): number {
    const { store } = this;
    return this.write(() => {
      if (!this.isRepaired) {
        store.truncate(store.size - this.discarded);
        if (store.size === 0) store.append(PREAMBLE);
        this.isRepaired = true;
      }
      const offset = store.size;
      store.append(frames.length === 1 ? frames[0] : Buffer.concat(frames));
      return offset;
    });
  }

  /** Nothing may follow a failure. It may have left half a frame, or the note of a change that was then refused. */
  private write<T>(action: () => T): T {
    if (this.failure) throw this.failure;
    try {
      return action();
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  private offsetsOf(uri: string): number[] {
    const offsets = this.frames.get(uri) ?? [];
    this.frames.set(uri, offsets);
    return offsets;
  }

  private uriIn(line: string): string {
    try {
      const uri: unknown = JSON.parse(line);
      if (typeof uri === 'string') return uri;
    } catch {
      // Reported below.
    }
    throw new InputError([{ file: this.store.name, message: 'a frame of this journal names no domain.' }]);
  }
}
