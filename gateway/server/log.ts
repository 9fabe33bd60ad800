import { closeSync, fstatSync, openSync, renameSync, writeSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { type Logger, multistream, pino } from 'pino';
import { MIB } from './limits.js';

const FILE_BYTES = 8 * MIB;

/** One JSON object a line, in a file that gives way to a new one when it is full. Requests go to the file alone. */
export class ServerLog {
  readonly logger: Logger;
  private descriptor?: number;
  private size = 0;

  constructor(
    private readonly file: string,
    echo?: (line: string) => void,
  ) {
    const options = {
      level: 'debug',
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level: string) => ({ level }) },
    };
    const streams = multistream([
      { level: 'debug', stream: { write: (line) => this.append(line) } },
      { level: 'info', stream: { write: (line) => echo?.(line) } },
    ]);
    this.logger = pino(options, streams);
  }

  async tail(count: number): Promise<Record<string, unknown>[]> {
    let lines: string[] = [];
    for (const file of [this.file, `${this.file}.1`]) {
      if (lines.length >= count) break;
      lines = [...(await readFile(file, 'utf8').catch(() => '')).split('\n').filter(Boolean), ...lines];
    }
    return lines.slice(-count).flatMap((line) => {
      try {
        return [JSON.parse(line)];
      } catch {
        // A kill cut this line short.
        return [];
      }
    });
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private append(line: string): void {
    try {
      if (this.descriptor === undefined) {
        this.descriptor = openSync(this.file, 'a', 0o600);
        this.size = fstatSync(this.descriptor).size;
      }
      this.size += writeSync(this.descriptor, line);
      if (this.size < FILE_BYTES) return;
      this.close();
      renameSync(this.file, `${this.file}.1`);
    } catch {
      // A full disk must not stop the server from answering, least of all a request that deletes something.
    }
  }
}
