import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { got, type OptionsOfBufferResponseBody } from 'got';
import type { Credential } from '../../../schemas/credentials.js';
import { InputError, messageOf, type Problem, quote } from '../../../schemas/problems.js';
import type { FoundFile } from '../../files/folders.js';
import { unzipTo, zipOf } from '../../files/zip.js';
import { BUSY, ConnectionError } from '../../transport/connection-error.js';
import type { Method } from '../../transport/http-client.js';
import { CONTENT } from '../content-zip.js';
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

  /** Leaves it with this configuration and these files, or as it was. Its last results stay until a run is started. */
  async replace(configuration: FoundFile, files: readonly FoundFile[]): Promise<void> {
    const { status } = await this.exchange('PUT', '');
    try {
      const entries = files.map((file) => ({ ...file, name: CONTENT.folder + file.name }));
      const body = zipOf([{ ...configuration, name: CONTENT.configuration }, ...entries]);
      const replaced = await this.exchange('PUT', '/content', { body }, [404]);
      if (replaced.status === 404) await this.replaceInSteps(configuration, files);
    } catch (error) {
      if (status === 201) await this.send('DELETE', '').catch(() => {});
      throw error;
    }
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
      written.push(await unzipTo(await this.despiteOutages(() => this.send('GET', resource)), folder, LARGEST));
    }
    return written.flat();
  }

  /** Resolves when the simulation has ended, however often the server restarts meanwhile. */
  follow(onEvent: (name: string, data: unknown) => void): Promise<Status> {
    return this.despiteOutages(async (onHeard) => {
      await this.send('GET', '?sim=status');
      for await (const { name, data } of this.events()) {
        onHeard();
        onEvent(name, data);
        if (name === 'status' && !['INIT', 'RUNNING', 'STOPPING'].includes((data as Status).status))
          return data as Status;
      }
      throw new ConnectionError('the server stopped telling of the run.');
    });
  }

  /** An outage counts from its first failure, and not from the last news: a run in the queue has none for long. */
  private async despiteOutages<T>(action: (onHeard: () => void) => Promise<T>): Promise<T> {
    let failedAt: number | undefined;
    const onHeard = (): void => {
      failedAt = undefined;
    };
    for (; ; await sleep(500)) {
      try {
        return await action(onHeard);
      } catch (error) {
        if (error instanceof InputError) throw error;
        failedAt ??= Date.now();
        if (Date.now() - failedAt > LONGEST_OUTAGE)
          throw new Error(`${messageOf(error)} Follow the run later with --attach.`);
      }
    }
  }

  /** For a server of release 0.1.0. */
  private async replaceInSteps(configuration: FoundFile, files: readonly FoundFile[]): Promise<void> {
    await this.send('PUT', '', { body: await readFile(configuration.file) });
    const stored: { files: { name: string }[] } = JSON.parse((await this.send('GET', '')).toString());
    const kept = new Set(files.map(({ name }) => name));
    for (const { name } of stored.files) {
      if (!kept.has(name)) await this.send('DELETE', `/files/${name.split('/').map(encodeURIComponent).join('/')}`);
    }
    await this.send('POST', '?zdir=.', { body: zipOf(files) });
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

  private async send(method: Method, resource: string, more?: Partial<OptionsOfBufferResponseBody>): Promise<Buffer> {
    return (await this.exchange(method, resource, more)).body;
  }

  /** Throws at any status of failure but those `expected`. */
  private async exchange(
    method: Method,
    resource: string,
    more: Partial<OptionsOfBufferResponseBody> = {},
    expected: readonly number[] = [],
  ): Promise<{ status: number; body: Buffer }> {
    const options = { ...this.options, ...more, method, throwHttpErrors: false, responseType: 'buffer' as const };
    const { statusCode, rawBody } = await got(
      this.address + resource,
      options as OptionsOfBufferResponseBody & { resolveBodyOnly?: false },
    ).catch((error) => {
      throw new ConnectionError(`${quote(new URL(this.address).origin)} cannot be reached (${messageOf(error)}).`);
    });
    if (statusCode >= 300 && !expected.includes(statusCode)) throw errorIn(statusCode, rawBody);
    return { status: statusCode, body: rawBody };
  }
}
