// Follows a run's server-sent events.
import { createParser } from 'eventsource-parser';
import { useEffect, useState } from 'preact/hooks';
import { parseTime } from '../../../schemas/time.js';
import { linkKey, type Outline, REPORT_VERSION, type ReportData, type ShownLink } from '../report-data.js';
import type { ShownEvent, ShownProgress } from '../tick.js';
import { decoded } from './page-data.js';
import { type Row, type RunModel, withLinked } from './run-model.js';

export const MOST_ROWS = 5000;
const MOST_WARNINGS = 100;
const REDRAW_TIME = 200;
const RETRY_TIME = 1500;

export const isActive = (status: string): boolean => !['IDLE', 'DONE', 'ERROR', 'ABORTED'].includes(status);

export interface LiveRun {
  status: string;
  error?: string;
  progress?: ShownProgress;
  warnings: string[];
  run: RunModel;
  /** The stream has broken, and is being tried again. */
  isCutOff?: boolean;
}

/** What one stream has told. */
class LiveRunState {
  state: Omit<LiveRun, 'run'> = { status: 'INIT', warnings: [] };
  private readonly links: Map<string, ShownLink>;
  private rows: Row[] = [];

  constructor(private readonly outline: Outline) {
    this.links = new Map(outline.links.map((link) => [linkKey(link), { ...link, events: 0 }]));
  }

  get live(): LiveRun {
    const links = [...this.links.values()];
    this.rows = this.rows.slice(-MOST_ROWS);
    return { ...this.state, run: { domains: withLinked(this.outline.domains, links), links, rows: [...this.rows] } };
  }

  take(name: string | undefined, text: string): void {
    const data = JSON.parse(text);
    const { state } = this;
    if (name === 'status') Object.assign(state, { status: data.status, error: data.error });
    else if (name === 'progress') state.progress = data;
    else if (name === 'warning') state.warnings = [...state.warnings, data.message].slice(0, MOST_WARNINGS);
    else if (name === 'events') for (const event of data.events) this.add(event);
  }

  private add({ time, step, value, ...ends }: ShownEvent): void {
    const link = this.links.get(linkKey(ends)) ?? { ...ends, events: 0 };
    this.links.set(linkKey(ends), link);
    link.events++;
    this.rows.push({ time: parseTime(time) ?? 0n, step, link, value });
  }
}

/** Follows one run until it ends. `open` is called again if the stream breaks; a run may then be told from its start. */
export function useLiveRun(outline: Outline, open: (signal: AbortSignal) => Promise<Response>): LiveRun {
  const [live, setLive] = useState(() => new LiveRunState(outline).live);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    async function follow(): Promise<boolean> {
      const follower = new LiveRunState(outline);
      const parser = createParser({ onEvent: ({ event, data }) => follower.take(event, data) });
      const response = await open(signal);
      if (!response.ok || !response.body) return false;
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let redraw: ReturnType<typeof setTimeout> | undefined;
      try {
        for (let read = await reader.read(); !read.done; read = await reader.read()) {
          parser.feed(read.value);
          redraw ??= setTimeout(() => {
            redraw = undefined;
            setLive(follower.live);
          }, REDRAW_TIME);
        }
      } finally {
        clearTimeout(redraw);
      }
      setLive(follower.live);
      return !isActive(follower.state.status);
    }
    void (async () => {
      while (!signal.aborted && !(await follow().catch(() => false))) {
        setLive((last) => ({ ...last, isCutOff: true }));
        await new Promise((resolve) => setTimeout(resolve, RETRY_TIME));
      }
    })();
    return () => controller.abort();
  }, []);
  return live;
}

/** Takes the data out of a report's page. Nothing else of that page is used, so none of it runs. */
export async function dataInReport(html: string): Promise<ReportData | undefined> {
  const base64 = /<script type="text\/plain" id="data">([^<]*)</.exec(html)?.[1];
  const data = base64 ? await decoded<ReportData>(base64) : undefined;
  return data?.version === REPORT_VERSION ? data : undefined;
}
