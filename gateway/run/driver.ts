import type { JointGrant } from '../../schemas/joint.js';
import type { Reply, Request } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { earliest, type Time } from '../../schemas/time.js';
import type { Outbox, RunPlan, TimeManager, TimeManagerFactory } from '../time/time-manager.js';
import { type Channel, formatSeconds, type Moment } from './channel.js';
import type { Clock } from './clock.js';
import { JointCall } from './joint-grants.js';
import type { Pacer } from './pacer.js';
import type { Activity } from './settings.js';
import { Watchdog, type WatchdogOptions } from './watchdog.js';
import { isDomainFailure, WindDown } from './wind-down.js';

/** A hold under which nothing at all is asked for. */
export const NOTHING = -1n;

const TICK = 100;
/** Domains in this process answer without any I/O, so after this many milliseconds timers and signals get a turn. */
const LONGEST_TURN = 25;

export interface DriverOptions extends Pick<Outbox, 'record' | 'warn'>, WatchdogOptions {
  clock: Clock;
  pacer?: Pacer;
  /** Cuts short the catching up after a failure. */
  interrupt?: AbortSignal;
  onTick(): void;
  /** The run has come to its pause. Nothing is asked for until this is done. */
  onPause?(): Promise<void>;
}

interface Outgoing {
  uri: string;
  request: Request | JointGrant;
  time: Time;
  /** The domain whose reply led to it. */
  releasedBy?: string;
}

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** Carries requests from a time manager to the domains, and their replies back, until the run ends. */
export class Driver {
  readonly manager: TimeManager;
  private outgoing: Outgoing[] = [];
  /** The domain whose reply the time manager is dealing with. */
  private replier?: string;
  private firstRequestAt?: number;
  private open = 0;
  /** Present while the run goes on. */
  private ending?: Waiter;
  /** While this is set, nothing later is asked for, and the run does not end. */
  private limit: Time | null = null;
  private holder?: Waiter;
  /** The holder is at work, from when `settled` resolves until it waits again or lets go. */
  private isLent = false;
  /** Like `limit`, for a checkpoint. */
  private pause: Time | null = null;
  private isPaused = false;
  private windDown?: WindDown;
  private horizon: Time | null = null;
  private turnStart = 0;
  private isYielding = false;

  constructor(
    plan: RunPlan,
    private readonly channels: ReadonlyMap<string, Channel>,
    createManager: TimeManagerFactory,
    private readonly options: DriverOptions,
  ) {
    const send = (uri: string, request: Request | JointGrant, time: Time): unknown =>
      this.outgoing.push({ uri, request, time, releasedBy: this.replier });
    this.manager = createManager(plan, { send, sendJoint: send, record: options.record, warn: options.warn });
  }

  get isRunning(): boolean {
    return this.ending !== undefined && !this.windDown;
  }

  get heldAt(): Time | null {
    return this.limit;
  }

  /** In real time: the milliseconds for which nothing will be asked. */
  get idleTime(): number | undefined {
    const { pacer } = this.options;
    const { pausedAt } = this.manager;
    if (!pacer) return undefined;
    return this.open > 0 || pausedAt === undefined ? 0 : pacer.millisecondsUntil(pausedAt);
  }

  /** Resolves at a normal end. Rejects with the error that ended it, or with the reason of `signal`. */
  async run(signal: AbortSignal, start = (): void => this.manager.start()): Promise<void> {
    const { manager, options } = this;
    const { clock, pacer } = options;
    signal.throwIfAborted();
    if (pacer && !manager.setHorizon) throw new Error(`the profile ${manager.profile} cannot run in real time.`);
    const watchdog = new Watchdog(this.channels, options);
    let lastTick = clock.now();
    const stopTicking = clock.every(TICK, () =>
      this.guarded(() => {
        const now = clock.now();
        // After this process was suspended or kept busy, replies may be waiting unread.
        const silence = !this.windDown && now - lastTick < 10 * TICK && watchdog.check(now);
        if (silence) throw silence;
        lastTick = now;
        options.onTick();
        if (options.interrupt?.aborted) this.windDown?.add(options.interrupt.reason, now);
        if (this.windDown) this.advance();
      }),
    );
    signal.addEventListener('abort', () => this.fail(signal.reason, true));
    try {
      await new Promise<void>((resolve, reject) => {
        this.ending = { resolve, reject };
        this.turnStart = clock.now();
        this.advance(start);
      });
    } finally {
      stopTicking();
      pacer?.cancel();
    }
  }

  /** Lets the run go as far as `limit` and no further; `null` lets it go on. A later call replaces it. */
  hold(limit: Time | null): void {
    if (this.windDown) return;
    this.limit = limit;
    this.isLent &&= limit !== null;
    this.advance();
  }

  /** Has `onPause` called once all up to `time` is done and no request is open. That must set the next pause. */
  pauseAt(time: Time | null): void {
    this.pause = time;
    this.advance();
  }

  /** Resolves once all that the hold allows is done, and no request is open. */
  settled(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.isRunning) reject(this.windDown?.reason ?? new Error('the run has ended.'));
      this.holder = { resolve, reject };
      this.isLent = false;
      this.advance();
    });
  }

  /** Who is waiting for whom and why, a line each. */
  waits(): string[] {
    const now = this.options.clock.now();
    const busy = [...this.channels.values()].filter((channel) => channel.request).sort((a, b) => a.since - b.since);
    const awaited = busy.map(({ uri, question, since, supervisor }) => {
      const trouble = supervisor.trouble ? `; at the last attempt: ${supervisor.trouble}` : '';
      return `the run waits for ${quote(uri)} to answer ${question}, sent ${formatSeconds(now - since)} ago${trouble}`;
    });
    const waiting = (this.manager.waits?.() ?? []).map(({ uri, on, reason }) => {
      const names = on.map((name) => quote(name)).join(', ');
      return `${quote(uri)} waits${names && ` for ${names}`}: ${reason}`;
    });
    return [...awaited, ...waiting];
  }

  activity(): Activity {
    return {
      working: [...this.channels.values()].filter(({ request }) => request).map(({ uri }) => uri),
      waiting: (this.manager.waits?.() ?? []).map(({ uri }) => uri),
    };
  }

  /** Ends the run. After a domain's failure or an interrupt it winds down first. */
  fail(error: unknown, isInterrupt = false): void {
    const { clock, timeout } = this.options;
    this.holder?.reject(error);
    if (!this.ending || (this.windDown && error === this.windDown.reason)) return;
    if (!this.manager.flush || !this.manager.setHorizon || !(isInterrupt || isDomainFailure(error))) {
      this.end(this.windDown?.reason ?? error);
      return;
    }
    this.windDown ??= new WindDown(error, clock.now(), timeout);
    this.windDown.add(error, clock.now());
    this.manager.disband?.();
    // This call may come from within the time manager, by way of a listener.
    queueMicrotask(() => this.advance());
  }

  private end(reason: unknown): void {
    this.ending?.reject(reason);
    this.ending = undefined;
  }

  private guarded(action: () => void): void {
    try {
      if (this.ending) action();
    } catch (error) {
      this.fail(error);
    }
  }

  private advance(action?: () => void): void {
    this.guarded(() => {
      const { pacer } = this.options;
      const { limit, manager } = this;
      if (this.isPaused) return;
      const horizon = earliest(
        earliest(limit, this.windDown ? this.windDown.until : this.pause),
        pacer ? pacer.horizon : null,
      );
      if (horizon !== this.horizon) {
        this.horizon = horizon;
        manager.setHorizon?.(horizon);
      }
      action?.();
      this.dispatch();
      // At the limit, only a change can move the run on.
      pacer?.wakeAt(horizon === limit ? null : earliest(manager.pausedAt ?? null, limit), () => this.advance());
    });
  }

  private dispatch(): void {
    if (this.isYielding) return;
    const { clock } = this.options;
    const now = clock.now();
    if (now - this.turnStart > LONGEST_TURN) {
      this.isYielding = true;
      setImmediate(() => {
        this.isYielding = false;
        this.turnStart = clock.now();
        this.advance();
      });
      return;
    }
    const { outgoing } = this;
    this.outgoing = [];
    for (const { uri, request, time, releasedBy } of outgoing) {
      this.firstRequestAt ??= now;
      const moment = { now, runStart: this.firstRequestAt, releasedBy };
      if ('members' in request) this.sendJoint(uri, request, time, moment);
      else if (this.windDown?.mayAsk(uri) ?? true) this.send(uri, request, time, moment);
    }
    if (this.windDown) {
      if (this.windDown.isOver(this.channels.values(), now)) this.end(this.windDown.reason);
      return;
    }
    if (this.open > 0) return;
    if (this.pause !== null && this.horizon === this.pause && !this.isLent) this.takePause();
    else if (this.limit !== null) {
      if (this.horizon !== this.limit || !this.holder) return;
      this.isLent = true;
      this.holder.resolve();
      this.holder = undefined;
    } else if (this.manager.done) {
      this.ending?.resolve();
      this.ending = undefined;
    }
  }

  private takePause(): void {
    this.isPaused = true;
    // This call may come from within the time manager's own, which must be over first.
    Promise.resolve()
      .then(() => this.options.onPause?.())
      .then(
        () => {
          this.isPaused = false;
          this.advance();
        },
        (error: unknown) => {
          this.holder?.reject(error);
          this.end(this.windDown?.reason ?? error);
        },
      );
  }

  private hear(uri: string, action: () => void): void {
    this.open--;
    this.advance(() => {
      this.replier = uri;
      action();
      this.replier = undefined;
    });
  }

  private sendJoint(uri: string, grant: JointGrant, time: Time, moment: Moment): void {
    const call = new JointCall(this.channels, uri, grant, moment);
    this.openJoint(call, time);
    this.followJoint(uri, call);
  }

  private openJoint(call: JointCall, time: Time): void {
    call.open(time);
    this.options.pacer?.noteRequest(time);
  }

  /** A sequel goes out before the reply is read through, so that the process computes while the gateway records. */
  private followJoint(uri: string, call: JointCall): void {
    const { manager } = this;
    this.open++;
    void (this.windDown ? Promise.resolve() : call.make()).then(() => {
      const now = this.options.clock.now();
      const sequel = call.hasMore && this.isRunning && manager.extendJoint?.(uri) ? call.sequel(now) : undefined;
      if (sequel) this.followJoint(uri, sequel);
      this.hear(uri, () => {
        try {
          call.finish(manager, now, (error) => this.fail(error));
        } finally {
          if (sequel) this.openJoint(sequel, manager.nextJointTime?.(uri) ?? manager.now);
        }
      });
    });
  }

  private send(uri: string, request: Request, time: Time, moment: Moment): void {
    const { clock, pacer } = this.options;
    const channel = this.channels.get(uri);
    if (!channel || channel.request) throw new Error(`the time manager asked ${quote(uri)}, which is busy or unknown.`);
    channel.open(request, time, moment);
    this.open++;
    pacer?.noteRequest(time);
    channel.supervisor.request(request).then(
      (reply: Reply) => {
        channel.close(clock.now());
        this.hear(uri, () => this.manager.receive(uri, reply));
      },
      (error: unknown) => this.fail(channel.explain(error)),
    );
  }
}
