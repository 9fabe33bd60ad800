import { closeSync, openSync, writeSync } from 'node:fs';

const BUFFERED_CHARACTERS = 1 << 16;

export interface TextSink {
  write(text: string): void;
  flush(): void;
  /** Its file has been put back as it was at a save: forgets what is buffered, and goes on at the file's end. */
  resume?(): void;
  close(): void;
}

/** `EngineContext.effect`. */
export type Effect = (action: () => void) => void;

/** Writes each text only once its step stands. */
export const deferred = (sink: TextSink, effect?: Effect): TextSink =>
  effect ? { ...sink, write: (text) => effect(() => sink.write(text)) } : sink;

function writeAll(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') return;
      if (code !== 'EAGAIN') throw error;
      // A full pipe: wait for its reader, since a round cannot yield.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Buffered writing to a file, or to standard output if `file` is empty. Closing twice is harmless. */
export function openSink(file: string): TextSink {
  let descriptor = file === '' ? 1 : openSync(file, 'w');
  let buffer = '';
  let closed = false;
  const flush = (): void => {
    const text = buffer;
    buffer = '';
    if (!closed && text) writeAll(descriptor, text);
  };
  return {
    write(text) {
      buffer += text;
      if (buffer.length >= BUFFERED_CHARACTERS) flush();
    },
    flush,
    resume() {
      buffer = '';
      const earlier = descriptor;
      descriptor = openSync(file, 'a');
      closeSync(earlier);
    },
    close() {
      flush();
      if (!closed && file !== '') closeSync(descriptor);
      closed = true;
    },
  };
}
