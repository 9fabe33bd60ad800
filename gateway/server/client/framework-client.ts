import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { got, type OptionsOfBufferResponseBody } from 'got';
import type { Credential } from '../../../schemas/credentials.js';
import { InputError, messageOf, type Problem, quote } from '../../../schemas/problems.js';
import { unzipTo } from '../../files/zip.js';
import { BUSY, ConnectionError } from '../../transport/connection-error.js';
import type { Method } from '../../transport/http-client.js';
import { LARGEST } from '../limits.js';
import type { State } from '../store/framework-record.js';

/** How long a server may be away, as when it restarts, before the client gives up following. */
const LONGEST_OUTAGE = 60_000;
const LONGEST_SILENCE = 120_000;

interface Status {
  status: State;
  error?: string;
  /** Mistakes that were found before any step. */
  problems?: Problem[];
}

function errorIn(status: number, body: Buffer): Error {
  let reason: { error?: string; problems?: Problem[] } = {};
  try {
    reason = JSON.parse(body.toString());
  } catch {
    // It is not our server that answered.
  }
  const message = `the server answered with status ${status}: ${reason.error ?? 'no reason given.'}`;
  if (BUSY.includes(status)) return new ConnectionError(message);
  return status >= 500 ? new Error(message) : new InputError(reason.problems ?? message);
}

/** One framework on a server, through the public API. */
export class FrameworkClient {
  private readonly options;

  constructor(
    readonly address: string,
    authorization: string,
  ) {
    const headers = { authorization, accept: 'application/json' };
    this.options = { headers, retry: { limit: 0 }, followRedirect: false, timeout: { socket: LONGEST_SILENCE } };
  }

  /** Leaves it with this configuration and no files. One that is running is left alone. */
  async replace(configuration: Buffer): Promise<void> {
    await this.send('PUT', '', { body: configuration });
    await this.send('DELETE', '');
    await this.send('PUT', '', { body: configuration });
  }

  async upload(zip: Readable): Promise<void> {
    await this.send('POST', '?zdir=.', { body: zip });
  }

  async start(searchParams: Record<string, string | number | undefined>, credentials: Credential[]): Promise<void> {
    await this.send('PUT', '/simulation', { searchParams, json: { credentials } });
  }

  async abort(): Promise<void> {
    await this.send('DELETE', '/simulation');
  }

  /** Unpacks the results so far and the logs, each without the top folder of its zip. */
  async download(folder: string): Promise<string[]> {
    const written: string[][] = [];
    for (const resource of ['/results?sim=partial', '/debug']) {
      written.push(await unzipTo(await this.send('GET', resource), folder, LARGEST));
    }
    return written.flat();
  }

  /** Resolves when the simulation has ended, however often the server restarts meanwhile. */
  async follow(onEvent: (name: string, data: unknown) => void): Promise<Status> {
    for (let heardAt = Date.now(); ; await sleep(500)) {
      try {
        await this.send('GET', '?sim=status');
        for await (const { name, data } of this.events()) {
          heardAt = Date.now();
          onEvent(name, data);
          if (name === 'status' && !['INIT', 'RUNNING', 'STOPPING'].includes((data as Status).status))
            return data as Status;
        }
      } catch (error) {
        if (error instanceof InputError) throw error;
        if (Date.now() - heardAt > LONGEST_OUTAGE)
          throw new Error(`${messageOf(error)} Follow the run later with --attach.`);
      }
    }
  }

  private async *events(): AsyncGenerator<{ name: string; data: unknown }> {
    let text = '';
    for await (const chunk of got.stream(`${this.address}/simulation/events`, this.options).setEncoding('utf8')) {
      const blocks = (text + chunk).split('\n\n');
      text = blocks.pop() ?? '';
      for (const block of blocks) {
        const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
        if (name) yield { name, data: JSON.parse(data) };
      }
    }
  }

  private async send(
    method: Method,
    resource: string,
    more: Partial<OptionsOfBufferResponseBody> = {},
  ): Promise<Buffer> {
    const options = { ...this.options, ...more, method, throwHttpErrors: false, responseType: 'buffer' as const };
    const { statusCode, rawBody } = await got(
      this.address + resource,
      options as OptionsOfBufferResponseBody & { resolveBodyOnly?: false },
    ).catch((error) => {
      throw new ConnectionError(`${quote(new URL(this.address).origin)} cannot be reached (${messageOf(error)}).`);
    });
    if (statusCode >= 300) throw errorIn(statusCode, rawBody);
    return rawBody;
  }
}
