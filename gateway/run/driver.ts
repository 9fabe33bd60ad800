import type { Reply, Request } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Outbox, RunPlan, TimeManager, TimeManagerFactory } from '../time/time-manager.js';
import { Channel, formatSeconds } from './channel.js';
import { Pacer } from './pacer.js';
import type { Participant } from './participant.js';
import { Watchdog } from './watchdog.js';

const TICK = 100;
/** Domains in this process answer without any I/O, so after this many milliseconds timers and signals get a turn. */
const LONGEST_TURN = 25;

export interface DriverOptions extends Pick<Outbox, 'record' | 'warn'> {
  timeout: number;
  stall: number;
  realtime?: number;
  onStall(): void;
  onTick(): void;
}

/** Carries requests from a time manager to the domains, and their replies back, until the run ends. */
export class Driver {
  readonly manager: TimeManager;
  readonly channels: Map<string, Channel>;
  pacer?: Pacer;
  private outgoing: { uri: string; request: Request; time: Time }[] = [];
  private settle?: { resolve(): void; reject(error: unknown): void };
  private turnStart = 0;
  private isYielding = false;

  constructor(
    plan: RunPlan,
    participants: readonly Participant[],
    createManager: TimeManagerFactory,
    private readonly options: DriverOptions,
  ) {
    this.channels = new Map(participants.map((participant) => [participant.uri, new Channel(participant)]));
    const send: Outbox['send'] = (uri, request, time) => this.outgoing.push({ uri, request, time });
    this.manager = createManager(plan, { send, record: options.record, warn: options.warn });
  }

  /** Resolves at a normal end. Rejects with the first error, or with the reason of `signal`. */
  async run(signal: AbortSignal): Promise<void> {
    const { manager, options } = this;
    signal.throwIfAborted();
    if (options.realtime && !manager.setHorizon)
      throw new Error(`the profile ${manager.profile} cannot run in real time.`);
    const watchdog = new Watchdog([...this.channels.values()], { ...options, onFailure: this.fail });
    let lastTick = performance.now();
    const ticker = setInterval(() => {
      const now = performance.now();
      // After this process was suspended or kept busy, replies may be waiting unread.
      if (now - lastTick < 10 * TICK) watchdog.check(now, manager.now);
      lastTick = now;
      this.guarded(options.onTick);
    }, TICK);
    for (const channel of this.channels.values()) {
      channel.participant.lost?.then((what) => this.fail(channel.blame(what, manager.now)));
    }
    signal.addEventListener('abort', () => this.fail(signal.reason));
    try {
      await new Promise<void>((resolve, reject) => {
        this.settle = { resolve, reject };
        if (options.realtime) this.pacer = new Pacer(options.realtime);
        this.advance(() => manager.start());
      });
    } finally {
      clearInterval(ticker);
      this.pacer?.cancel();
    }
  }

  /** Who is waiting for whom and why, a line each. */
  waits(): string[] {
    const now = performance.now();
    const busy = [...this.channels.values()].filter((channel) => channel.request).sort((a, b) => a.since - b.since);
    const awaited = busy.map(({ participant, question, since }) => {
      return `the run waits for ${quote(participant.uri)} to answer ${question}, sent ${formatSeconds(now - since)} ago`;
    });
    const waiting = (this.manager.waits?.() ?? []).map(({ uri, on, reason }) => {
      const names = on.map((name) => quote(name)).join(', ');
      return `${quote(uri)} waits${names && ` for ${names}`}: ${reason}`;
    });
    return [...awaited, ...waiting];
  }

  private readonly fail = (error: unknown): void => {
    this.settle?.reject(error);
    this.settle = undefined;
  };

  private guarded(action: () => void): void {
    try {
      if (this.settle) action();
    } catch (error) {
      this.fail(error);
    }
  }

  private advance(action?: () => void): void {
    this.guarded(() => {
      if (this.pacer) this.manager.setHorizon?.(this.pacer.horizon);
      action?.();
      this.dispatch();
      this.pacer?.wakeAt(this.manager.pausedAt, () => this.advance());
    });
  }

  private dispatch(): void {
    if (this.isYielding) return;
    const now = performance.now();
    if (now - this.turnStart > LONGEST_TURN) {
      this.isYielding = true;
      setImmediate(() => {
        this.isYielding = false;
        this.turnStart = performance.now();
        this.advance();
      });
      return;
    }
    const { outgoing } = this;
    this.outgoing = [];
    for (const { uri, request, time } of outgoing) this.send(uri, request, time, now);
    if (this.manager.done) {
      this.settle?.resolve();
      this.settle = undefined;
    }
  }

  private send(uri: string, request: Request, time: Time, now: number): void {
    const channel = this.channels.get(uri);
    if (!channel || channel.request) throw new Error(`the time manager asked ${quote(uri)}, which is busy or unknown.`);
    channel.open(request, time, now);
    this.pacer?.noteRequest(time);
    channel.participant.domain.request(request).then(
      (reply: Reply) => {
        channel.close(performance.now());
        this.advance(() => this.manager.receive(uri, reply));
      },
      (error: unknown) => this.settle && channel.explain(error).then(this.fail),
    );
  }
}
