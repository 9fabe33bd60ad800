// `rise run --watch`: the live view of a run in this process.

import { once } from 'node:events';
import path from 'node:path';
import { shownDomains, titleOf } from '../gateway/launch/folder-report.js';
import { type RunOptions, type RunSource, runSource } from '../gateway/launch/run-source.js';
import { outlineLinks } from '../gateway/run/link-conversions.js';
import type { RunSettings } from '../gateway/run/settings.js';
import { REPORT_FILE } from '../gateway/web/report-data.js';
import { WatchServer } from '../gateway/web/watch-server.js';
import { followRun } from './follow-run.js';
import { interruption } from './terminal.js';

/** Resolves to the exit status, once a page has shown how the run ended. */
export async function watchRun(source: RunSource, options: RunOptions & { out: string }): Promise<number> {
  const { configuration } = source;
  const server = await WatchServer.start({
    title: titleOf(configuration, options.out),
    domains: shownDomains(configuration),
    links: outlineLinks(configuration.links),
  });
  const watched = (settings: RunSettings): RunSettings => ({
    ...settings,
    onEvent(event) {
      settings.onEvent?.(event);
      server.ticker.keep(event);
    },
    onProgress(progress) {
      settings.onProgress?.(progress);
      server.tick(progress);
    },
    onWarning(message) {
      settings.onWarning?.(message);
      server.warn(message);
    },
  });
  const signal = interruption();
  console.error(`Watch the run at ${server.address}`);
  try {
    let shown: Promise<void> | undefined;
    const status = await followRun(options.out, async (settings) => {
      const summary = await runSource(source, { ...options, ...watched(settings), pastEvents: Infinity });
      shown = server.end(summary, path.join(options.out, REPORT_FILE));
      return summary;
    });
    if (!signal.aborted && !server.isWatched) console.error('Waiting for that page to be opened. Ctrl-C ends this.');
    if (!signal.aborted) await Promise.race([shown, once(signal, 'abort')]);
    else if (server.isWatched) await Promise.race([shown, once(AbortSignal.timeout(1000), 'abort')]);
    return status;
  } finally {
    await server.close();
  }
}
