import { DEFAULT_SEED, type RunSetup } from '../../../schemas/configuration.js';
import { COPYING_TIME, type Domain, DomainLost, Refusal } from '../../../schemas/domain.js';
import type { Echo, Grant, GrantReply, Offer, Reply, Request } from '../../../schemas/messages.js';
import { messageOf } from '../../../schemas/problems.js';
import { tagAt } from '../../../schemas/tag.js';
import type { Time } from '../../../schemas/time.js';
import { compareNext } from '../../journal/differences.js';
import { type History, setupAt } from '../../journal/history.js';
import type { Mark } from '../../journal/mark.js';
import type { Clock } from '../clock.js';
import type { Participant } from '../participant.js';
import type { Recovery, WorkAhead } from '../summary.js';
import { isLeadOnly, LeadGuard, nothingAhead } from './lead-guard.js';
import { Restorer, type SavedStates } from './restorer.js';
import { isPassing, RetryingClient } from './retrying-client.js';

const CUT_OFF_PERIOD = 250;
/** A domain that was lost this often as it saved is asked no more. */
const MOST_LOSSES = 2;

export interface SupervisorOptions {
  clock: Clock;
  timeout: number;
  /** How often in a row the domain may be started again without getting any further. */
  restarts: number;
  /** Without one, a lost domain cannot be brought back. */
  history?: History;
  states?: SavedStates;
  /** A simulation that is running there is left over from this run. */
  isResumed: boolean;
  onRestart(cause: DomainLost): void;
  /** The domain failed for good while nothing was asked of it. */
  onFailure(error: unknown): void;
}

/** Keeps one domain's simulation going: if it is lost, starts it again and replays what it had been through. */
export class Supervisor {
  private readonly client: RetryingClient;
  private readonly leads = new LeadGuard();
  restarts = 0;
  /** Why it gave no state when it was last asked for one. */
  cannotSave?: string;
  /** Whether it may have a simulation of ours. A domain that is busy with another run must be left alone. */
  isRunning = false;
  private setup: RunSetup = { links: [] };
  private relinked?: RunSetup;
  private offer?: Offer;
  private readonly restorer?: Restorer;
  private lossesInSaving = 0;
  /** Its history has skipped ahead, and its simulation has not. */
  private isBehind = false;
  /** Restarts since it last answered a request. */
  private failedInARow = 0;
  /** A call of the run's is under way. That call then deals with a loss, so none is dealt with in the background. */
  private isCalled = false;
  /** A probe or a recovery that no call is waiting on yet. */
  private background?: Promise<void>;
  private echoes?: Echo[];
  /** After a replay: the domain has yet to be told its echoes, and the time manager to hear this reply. */
  private lacksEchoes = false;
  private surplus?: GrantReply;
  private stopCuttingOff?: () => void;

  constructor(
    readonly participant: Participant,
    private readonly options: SupervisorOptions,
  ) {
    this.client = new RetryingClient(participant, options.clock, options.timeout);
    const { history, states } = options;
    this.restorer =
      history &&
      new Restorer({
        uri: participant.uri,
        client: this.client,
        history,
        states,
        startAfresh: () => this.startAfresh(),
        startAgain: () => this.startAgain(),
        isRunning: () => this.isRunning,
      });
    participant.watch?.((error) => {
      if (!this.isRunning) return;
      this.client.giveUp(error);
      if (!this.isCalled) this.inBackground(() => Promise.reject(error));
    });
  }

  /** Since when the domain's silence counts, if a call is waiting for its answer. */
  get waitingSince(): number | undefined {
    const { waitingSince, isCopying } = this.client;
    return waitingSince !== undefined && isCopying ? waitingSince + COPYING_TIME : waitingSince;
  }

  /** What went wrong with the last attempt at that call. */
  get trouble(): string | undefined {
    return this.client.trouble;
  }

  get retries(): number {
    return this.client.retries;
  }

  get workAhead(): WorkAhead | undefined {
    return this.leads.work;
  }

  get isAtEndOfRecord(): boolean {
    return this.options.history?.isAtEnd ?? false;
  }

  get isPastRecord(): boolean {
    return this.options.history?.isPastRecord ?? false;
  }

  /** It has done more than the time manager has heard of, so only an ordinary request may come next. */
  get hasSurplus(): boolean {
    return this.surplus !== undefined;
  }

  /** Once it has had to catch up: whether from a saved state, or from time zero. */
  get recovery(): Recovery | undefined {
    return this.restorer?.recovery;
  }

  get offered(): Offer {
    return this.offer ?? {};
  }

  /** In a resumed run: the seed that the domain had before. */
  get recordedSeed(): number | undefined {
    const { history, isResumed } = this.options;
    const setup = isResumed ? history?.firstSetup : undefined;
    return setup && (setup.seed ?? DEFAULT_SEED);
  }

  /** Until `recordStart`, it may be called again to start afresh with another setup. */
  async start(setup: RunSetup): Promise<Offer> {
    const { clock, isResumed } = this.options;
    this.isRunning = true;
    // A process that we watch loses no messages.
    if (!this.participant.watch) this.stopCuttingOff ??= clock.every(CUT_OFF_PERIOD, () => this.client.cutOffIfLate());
    try {
      return await this.call(async () => {
        this.setup = setup;
        this.offer = undefined;
        this.offer = await this.client.begin(setup, isResumed || this.restarts > 0);
        // A record goes on as it began.
        if (isResumed && this.options.history?.hasCycles) this.offer.plainGrants = undefined;
        return this.offer;
      });
    } catch (error) {
      if (error instanceof Refusal) this.release();
      throw error;
    }
  }

  /** The last start is the one that counts. */
  recordStart(): void {
    this.options.history?.addSetup(this.setup);
  }

  request(asked: Request): Promise<Reply> {
    if (asked.kind === 'grant' && isLeadOnly(asked)) return this.runAhead(asked);
    if (asked.kind === 'grant' && asked.echoes) this.echoes = asked.echoes;
    return this.call(async () => {
      const { surplus } = this;
      const request = asked.kind === 'grant' && this.lacksEchoes ? { ...asked, echoes: this.echoes } : asked;
      let reply: Reply | undefined = surplus;
      let wire: Domain['wire'];
      try {
        reply ??= await this.leads.ask(request, this.send);
        if (!surplus) wire = this.participant.domain.wire;
      } catch (error) {
        // The next call meets the loss.
        reply = error instanceof DomainLost ? this.participant.takeLastReply?.() : undefined;
        if (!reply) throw error;
      }
      this.surplus = undefined;
      this.lacksEchoes &&= surplus !== undefined;
      this.failedInARow = 0;
      this.options.history?.add(request, reply, wire);
      return reply;
    });
  }

  /** It has been silent too long. Says whether it is started again instead, since it may hang in a step that is not due. */
  cutOffLead(): boolean {
    const { history, restarts } = this.options;
    if (!history || restarts === 0 || !this.leads.cutOff()) return false;
    this.client.giveUp(new DomainLost('fell silent.'));
    this.client.waitingSince = undefined;
    return true;
  }

  /** Records its part in a joint grant. */
  adopt(request: Request, reply: Reply, wire: Domain['wire']): void {
    this.options.history?.add(request, reply, wire);
  }

  async reconfigure(relinked: RunSetup): Promise<void> {
    const { seed, optimistic } = this.relinked ?? this.setup;
    const setup = { ...relinked, seed, optimistic };
    await this.call(() => this.client.reconfigure(setup));
    this.relinked = setup;
    this.options.history?.addSetup(setup);
  }

  async reseed(seed: number): Promise<void> {
    await this.call(() => this.client.reseed(seed));
    this.relinked = { ...(this.relinked ?? this.setup), seed };
    this.options.history?.addSetup(this.relinked);
  }

  /** Where it is in its record, which it must be past. */
  mark(): Mark {
    return (this.options.history as History).mark();
  }

  /** Its state at that mark, if it can give one. */
  async save(): Promise<Uint8Array | undefined> {
    this.cannotSave = this.offer?.cannotSave;
    if (!this.isRunning || !this.offer?.saves || this.restorer?.isDistrusted) return undefined;
    return this.call(async () => {
      if (this.surplus || this.lossesInSaving === MOST_LOSSES) return undefined;
      try {
        return await this.client.save();
      } catch (error) {
        this.cannotSave = messageOf(error);
        if (error instanceof Refusal) return undefined;
        this.lossesInSaving++;
        if (error instanceof DomainLost || isPassing(error)) throw error;
        // The state may be too large to send. If the domain itself has failed, the next request says so.
        return undefined;
      }
    });
  }

  /** For a run that goes on from a checkpoint. `catchUp` must follow. */
  skipTo(mark: Mark): void {
    this.options.history?.skipTo(mark);
    this.relinked = setupAt(mark);
    this.isBehind = true;
  }

  /** Takes the simulation that has just started to the mark. */
  catchUp(): Promise<void> {
    return this.call(async () => {
      if (this.isBehind) await this.restore();
    });
  }

  /** Asks an idle domain whether it is alive. */
  probe(): void {
    if (this.isRunning && !this.isCalled && !this.participant.watch)
      this.inBackground(() => this.client.confirmAlive());
  }

  async stop(end?: Time): Promise<void> {
    await this.call(() => this.client.stop(end));
    this.release();
  }

  async abort(): Promise<void> {
    const wasRunning = this.isRunning;
    this.release();
    if (!wasRunning) return;
    if (this.client.mayHaveBegun) await this.participant.domain.abort();
    else this.participant.domain.disconnect?.();
  }

  private readonly send = (request: Request): Promise<Reply> => this.client.request(request);

  /** This commits nothing, so the journal has no part in it. */
  private runAhead(grant: Grant): Promise<Reply> {
    return this.call(async () => (this.leads.isConservative ? nothingAhead(grant) : this.leads.ask(grant, this.send)));
  }

  private release(): void {
    this.isRunning = false;
    this.stopCuttingOff?.();
    this.client.giveUp(new Error('the run is over.'));
  }

  private async call<T>(action: () => Promise<T>): Promise<T> {
    this.isCalled = true;
    try {
      if (this.background) await this.background;
      for (;;) {
        try {
          return await action();
        } catch (error) {
          await this.recoverFrom(error);
        }
      }
    } finally {
      this.isCalled = false;
    }
  }

  private inBackground(action: () => Promise<void>): void {
    if (this.background) return;
    this.background = action().catch((error) => this.recoverFrom(error));
    this.background.then(
      () => {
        this.background = undefined;
      },
      (error) => this.isRunning && this.options.onFailure(error),
    );
  }

  /** Throws the error, unless it is a loss and the domain can be brought back. */
  private async recoverFrom(error: unknown): Promise<void> {
    const { history, restarts, onRestart } = this.options;
    for (let cause = error; ; ) {
      if (!(cause instanceof DomainLost) || !this.isRunning) throw cause;
      if (!history || restarts === 0) throw this.leads.explain(cause);
      if (this.failedInARow++ === restarts) {
        throw new DomainLost(`${cause.message}\nIt got no further in ${restarts} restarts (--restarts).`);
      }
      this.restarts++;
      onRestart(this.leads.noteLoss(cause));
      try {
        return await this.restart();
      } catch (next) {
        cause = next;
      }
    }
  }

  private async restart(): Promise<void> {
    await this.startAfresh();
    if (this.offer) await this.restore();
  }

  private async startAfresh(): Promise<void> {
    await this.participant.revive?.();
    this.client.forgetLoss();
    await this.startAgain();
  }

  private async startAgain(): Promise<void> {
    const { offer: first } = this;
    if (!first) return;
    const { exact } = await this.client.begin(this.setup, true);
    compareNext(0n, tagAt(first.exact?.next ?? null), tagAt(exact?.next ?? null));
  }

  private async restore(): Promise<void> {
    this.surplus = await this.restorer?.catchUp(this.setup);
    this.lacksEchoes = true;
    this.isBehind = false;
    this.cannotSave ??= this.offer?.cannotSave;
  }
}
