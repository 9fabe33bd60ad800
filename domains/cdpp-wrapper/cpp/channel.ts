// Synchronous calls to the program that holds a model's C++ atomics.
//
// A request is a line of fields parted by tabs, on the program's descriptor 3. It answers on descriptor 4 with any
// number of lines, the last of which is `done` or `failed`. runtime/main.cpp is the other side.
import { spawn } from 'node:child_process';
import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { withNamedPipes } from '../../kit/pipes/named-pipes.js';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n' };

function openEnds(name: string): { reader: number; writer: number } {
  // Opening one end waits for the other, unless both are open already.
  const both = openSync(name, 'r+');
  const ends = { reader: openSync(name, 'r'), writer: openSync(name, 'w') };
  closeSync(both);
  return ends;
}

export class Channel {
  readonly #requests: number;
  readonly #replies: number;
  readonly #buffer = Buffer.alloc(2 ** 16);
  readonly #decoder = new StringDecoder();
  #lines: string[] = [''];
  #at = 0;
  #isOpen = true;

  /** The program ends, with all that it started, when the channel closes or this process dies. */
  constructor(program: string, cwd: string, printsTo: number | 'ignore') {
    const [requests, replies] = withNamedPipes(2, (names) => names.map(openEnds));
    this.#requests = requests.writer;
    this.#replies = replies.reader;
    try {
      const stdio = ['ignore' as const, printsTo, printsTo, requests.reader, replies.writer];
      // A program that cannot start shows as a closed pipe.
      spawn(program, { cwd, stdio, detached: true })
        .on('error', () => {})
        .unref();
    } finally {
      closeSync(requests.reader);
      closeSync(replies.writer);
    }
  }

  send(fields: readonly string[]): void {
    const line = fields.map((field) => field.replace(/[\\\t\n]/g, (character) => ESCAPES[character])).join('\t');
    const bytes = Buffer.from(`${line}\n`);
    try {
      for (let at = 0; this.#isOpen && at < bytes.length; ) at += writeSync(this.#requests, bytes, at);
    } catch (error) {
      // Its last words, if it had any, are still to be read.
      if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
    }
  }

  /** The fields of the next line, or undefined if the program has gone. */
  receive(): string[] | undefined {
    while (this.#isOpen) {
      while (this.#at < this.#lines.length - 1) {
        const line = this.#lines[this.#at++];
        if (line) return line.split('\t');
      }
      const count = this.#read();
      if (count === 0) break;
      this.#lines = (this.#lines[this.#at] + this.#decoder.write(this.#buffer.subarray(0, count))).split('\n');
      this.#at = 0;
    }
    return undefined;
  }

  close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    closeSync(this.#requests);
    closeSync(this.#replies);
  }

  #read(): number {
    for (;;) {
      try {
        return readSync(this.#replies, this.#buffer);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EINTR') throw error;
      }
    }
  }
}
