import { createHash } from 'node:crypto';
import { messageOf } from '../../schemas/problems.js';
import { earliest, latest, type Time } from '../../schemas/time.js';
import type { RunPlan } from '../time/time-manager.js';
import type { ChangeScheduler } from './change-scheduler.js';
import type { Channel } from './channel.js';
import type { CheckpointPlan, GatewayState } from './checkpoint-plan.js';
import type { Clock } from './clock.js';
import { type Driver, NOTHING } from './driver.js';
import type { Lifecycle } from './lifecycle.js';
import type { Results } from './results.js';
import type { Summary } from './summary.js';
import type { Warnings } from './warnings.js';

/** Milliseconds between checkpoints by the wall clock, unless they take long. */
const PERIOD = 5000;
/** What the first will cost is not known, and it would be of little use to a short run. */
export const FIRST_PERIOD = 10_000;
/** The run goes on for at least this many times as long as a checkpoint took. */
const WORK_RATIO = 40;
/** In real time, what the first is taken to cost, in milliseconds. */
const FIRST_COST = 500;
/** How many are kept by the wall clock, and by simulated time. */
const KEPT = 5;
const KEPT_BY_TIME = 100;

export interface CheckpointerDependencies {
  driver: Driver;
  scheduler: ChangeScheduler;
  lifecycle: Lifecycle;
  channels: ReadonlyMap<string, Channel>;
  results: Results;
  clock: Clock;
  runPlan: RunPlan;
  warnings: Warnings;
  filter?: { flush(): void };
}

/** A time manager's state names domains and links by their places, so it fits no other network. */
export function networkOf({ domains, links }: RunPlan): string {
  const ends = links.map(({ from, to, delay }) => [from.uri, from.port, to.uri, to.port, `${delay ?? 0n}`]);
  return createHash('sha256')
    .update(JSON.stringify([domains.map(({ uri }) => uri), ends]))
    .digest('hex');
}

/**
 * Takes a run's checkpoints. Any moment at which no request is open will do, since the time manager then holds every
 * event that is on its way. So one by the wall clock waits for no domain to reach the time of another.
 */
export class Checkpointer {
  private taken = 0;
  /** The wall time for which they held the run. */
  private milliseconds = 0;
  private dueAt: number;
  private lastCost = FIRST_COST;
  /** Since when domains have been waiting for the open requests of others, so that a checkpoint can be taken. */
  private heldSince?: number;
  /** The next checkpoint by simulated time is of all before this. */
  private nextTime: Time | null = null;

  constructor(
    private readonly plan: CheckpointPlan,
    private readonly parts: CheckpointerDependencies,
  ) {
    this.dueAt = parts.clock.now() + (plan.period ?? FIRST_PERIOD);
    const header = plan.origin?.checkpoint.header;
    if (plan.every) this.aimAfter(BigInt(header?.until ?? header?.time ?? 0), plan.every);
  }

  get summary(): Summary['checkpoints'] {
    return this.taken > 0 ? { taken: this.taken, seconds: this.milliseconds / 1000 } : undefined;
  }

  onTick(): void {
    const { driver, clock } = this.parts;
    if (this.plan.every || clock.now() < this.dueAt || !this.isPastRecord || this.wouldBeLate) return;
    this.dueAt = Infinity;
    if (this.parts.channels.size > 1) this.heldSince = clock.now();
    driver.pauseAt(NOTHING);
  }

  /** The driver has paused, and no request is open. */
  async onPause(): Promise<void> {
    const { driver, clock } = this.parts;
    const { every, period } = this.plan;
    const began = this.heldSince ?? clock.now();
    if (this.isPastRecord && (every || !driver.manager.done)) await this.take();
    const cost = clock.now() - began;
    this.milliseconds += cost;
    this.lastCost = cost;
    this.dueAt = clock.now() + (period ?? Math.max(PERIOD, WORK_RATIO * cost));
    if (!every || this.nextTime === null) return driver.pauseAt(null);
    // Until something happens, this checkpoint stands for the later times too.
    const busyAt = earliest(driver.manager.pausedAt ?? null, driver.heldAt);
    this.aimAfter(busyAt === null ? null : latest(busyAt, this.nextTime), every);
  }

  /** A resumed run that still repeats its record has no place in it to mark. */
  private get isPastRecord(): boolean {
    return [...this.parts.channels.values()].every(({ supervisor }) => supervisor.isPastRecord);
  }

  /** A run in real time takes one only as it waits for the clock, and for twice as long as that should take. */
  private get wouldBeLate(): boolean {
    return (this.parts.driver.idleTime ?? Infinity) < 2 * this.lastCost;
  }

  private aimAfter(time: Time | null, every: Time): void {
    const {
      driver,
      runPlan: { end },
    } = this.parts;
    const next = time === null ? null : (time / every + 1n) * every;
    this.nextTime = next === null || (end !== undefined && next > end) ? null : next;
    driver.pauseAt(this.nextTime === null ? null : this.nextTime - 1n);
  }

  private async take(): Promise<void> {
    const { driver, scheduler, lifecycle, results, runPlan, warnings } = this.parts;
    const { checkpoints, every, saveReport } = this.plan;
    const manager = driver.manager.save?.();
    if (!manager) return;
    const channels = [...this.parts.channels.values()];
    const states = await lifecycle.save(channels);
    this.parts.filter?.flush();
    results.flush();
    const executed = driver.manager.executedUntil ?? null;
    const header = {
      time: `${this.nextTime ?? manager.now}`,
      until: executed === null ? null : `${latest(executed, results.lastTime, scheduler.lastTime)}`,
      boundTo: manager.trace.hasLostOverdue ? runPlan.end?.toString() : undefined,
      changes: scheduler.made,
      events: results.written,
      domains: channels.map(({ uri, supervisor }) => ({ uri, mark: supervisor.mark() })),
    };
    const gateway: GatewayState = {
      network: networkOf(runPlan),
      manager,
      results: results.save(),
      warnings: warnings.lasting,
      report: saveReport?.(),
    };
    try {
      checkpoints.add({ header, gateway, states }, every ? KEPT_BY_TIME : KEPT);
      this.taken++;
    } catch (error) {
      warnings.addPassing(
        `a checkpoint cannot be written, and the run goes on without it: ${messageOf(error)}`,
        'checkpoint',
      );
    }
  }
}
