import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { deflateSync } from 'node:zlib';
import type { Progress } from '../run/settings.js';
import type { Summary } from '../run/summary.js';
import { type Page, pageOf } from './page.js';
import { type Outline, REPORT_FILE } from './report-data.js';
import type { ShownEvent, ShownProgress } from './tick.js';
import { Ticker } from './ticker.js';

/** A page that is opened late gets this many of the last events. */
const BACKLOG_EVENTS = 2000;
/** A reader that is this many bytes behind is cut off. It connects again. */
const BACKLOG_BYTES = 16 * 2 ** 20;

const message = (name: string, data: object): string => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;

/** Shows one run on loopback, with the stream that a RISE server gives. It takes no commands. */
export class WatchServer {
  readonly ticker = new Ticker();
  /** Other users of the machine, and other web sites, cannot know this path. */
  private readonly base = `/${randomBytes(16).toString('base64url')}/`;
  private readonly server = createServer((request, response) => void this.answer(request, response));
  private readonly readers = new Set<ServerResponse>();
  private readonly warnings: string[] = [];
  private recent: ShownEvent[] = [];
  private progress?: ShownProgress;
  private state: { status: string; error?: string } = { status: 'INIT' };
  private ending?: { report: string; onShown(): void };
  isWatched = false;

  private constructor(private readonly page: Page) {}

  static async start(outline: Outline): Promise<WatchServer> {
    const data = deflateSync(JSON.stringify(outline)).toString('base64');
    const watch = new WatchServer(pageOf('watch', outline.title, data));
    await once(watch.server.listen(0, '127.0.0.1'), 'listening');
    return watch;
  }

  get address(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}${this.base}`;
  }

  tick(given: Progress): void {
    const { progress, events, skipped } = this.ticker.take(given);
    if (!this.progress) this.enter({ status: 'RUNNING' });
    this.progress = progress;
    this.recent = [...this.recent, ...events].slice(-BACKLOG_EVENTS);
    if (events.length > 0) this.tell(message('events', { events, skipped }));
    this.tell(message('progress', progress));
  }

  warn(text: string): void {
    this.warnings.push(message('warning', { message: text }));
    this.tell(message('warning', { message: text }));
  }

  /** Resolves once a page has asked for the report. */
  end({ status, error }: Summary, report: string): Promise<void> {
    this.isWatched = this.readers.size > 0;
    this.enter({ status, error: error?.message });
    for (const reader of this.readers) reader.end();
    return new Promise((onShown) => {
      this.ending = { report, onShown };
    });
  }

  async close(): Promise<void> {
    this.server.close().closeAllConnections();
    await once(this.server, 'close');
  }

  private enter(state: WatchServer['state']): void {
    this.state = state;
    this.tell(message('status', state));
  }

  private tell(text: string): void {
    for (const reader of this.readers) {
      if (reader.writableLength > BACKLOG_BYTES) reader.destroy();
      else if (!reader.writableEnded) reader.write(text);
    }
  }

  private follow(response: ServerResponse): void {
    const { progress, recent, ending } = this;
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.write(message('status', this.state) + this.warnings.join(''));
    if (progress) response.write(message('events', { events: recent, skipped: 0 }) + message('progress', progress));
    if (ending) response.end();
    else this.readers.add(response.once('close', () => this.readers.delete(response)));
  }

  private async answer({ url = '', method }: IncomingMessage, response: ServerResponse): Promise<void> {
    const { base, page, ending } = this;
    const name = method === 'GET' && url.startsWith(base) ? url.slice(base.length) : undefined;
    response.setHeader('cache-control', 'no-store').setHeader('x-content-type-options', 'nosniff');
    if (name === '') response.writeHead(200, page.headers).end(page.html);
    else if (name === 'events') this.follow(response);
    else if (name === REPORT_FILE && ending) {
      const report = await readFile(ending.report).catch(() => undefined);
      response.writeHead(report ? 200 : 404, { 'content-type': 'text/plain' }).end(report, ending.onShown);
    } else response.writeHead(404).end();
  }
}
