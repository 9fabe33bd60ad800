import { remove } from '../../files/folders.js';
import type { Limits } from '../limits.js';
import type { Services } from '../services.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { RunRecord } from '../store/framework-record.js';
import { frameworkPath } from '../store/frameworks.js';

const DAY = 86_400_000;
const WATCH_PERIOD = 1000;
/** After a failure, such as that of a disk. */
const RETRY_TIME = 60_000;

/** When a run's files are to be deleted. Nothing if they are kept, or gone. */
export function expiryOf(run: RunRecord | undefined, { keepDays }: Limits): Date | undefined {
  if (keepDays === 0 || !run?.endedAt || run.isExpired) return undefined;
  return new Date(Date.parse(run.endedAt) + keepDays * DAY);
}

/** Deletes the results and debug files of runs that ended more than `keepDays` ago. The frameworks stay. */
export class Expiry {
  private timer?: NodeJS.Timeout;
  private round?: Promise<void>;
  private isClosed = false;

  constructor(private readonly services: Services) {
    this.plan(WATCH_PERIOD);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.round;
  }

  private plan(delay: number): void {
    if (this.isClosed) return;
    this.timer = setTimeout(() => {
      this.round = this.sweep();
    }, delay).unref();
  }

  private isDue({ record }: FrameworkFolder): boolean {
    const expiry = expiryOf(record.run, this.services.settings.limits);
    return expiry !== undefined && expiry.getTime() <= Date.now();
  }

  private async sweep(): Promise<void> {
    const { frameworks, settings, spare, log } = this.services;
    let delay = WATCH_PERIOD;
    for (const framework of settings.limits.keepDays === 0 ? [] : frameworks.all) {
      if (this.isClosed || !this.isDue(framework)) continue;
      await spare
        .use(() => framework.exclusively(() => this.expire(framework)))
        .catch((err) => {
          delay = RETRY_TIME;
          log.logger.error({ err, framework: frameworkPath(framework.record) }, 'results could not be deleted');
        });
    }
    this.plan(delay);
  }

  private async expire(framework: FrameworkFolder): Promise<void> {
    const { run } = framework.record;
    // Another run may have been started meanwhile.
    if (!run || !this.isDue(framework)) return;
    await framework.update((record) => {
      record.run = { ...run, deleted: ['results', 'debug'], isExpired: true };
    });
    await remove(framework.runFolder(run.id));
    this.services.disk.remeasure(framework);
    this.services.log.logger.info({ framework: frameworkPath(framework.record), run: run.id }, 'results expired');
  }
}
