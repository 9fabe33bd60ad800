import { DEFAULT_TIMEOUT } from '../../../gateway/run/settings.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import type { Engine } from '../../kit/engine.js';
import { Mailbox } from '../mailbox.js';
import { type Content, isRequest, Malformed, type Message, reportIn } from '../messages.js';
import type { Agreement } from '../settings.js';
import type { OpenTopic } from '../topic.js';
import { TimeCodec } from '../wire-time.js';
import { RunnerSession } from './runner-session.js';

/** DEVSForge reads only integers. */
const ERROR_CODES = { request: 400, noRun: 404, model: 500 };
const DEFAULT_MAX_RUNS = 32;

export interface ServiceOptions {
  openTopic: OpenTopic;
  /** The model identifier that it answers to. */
  runner: string;
  /** The one run to serve. Without it, every run is served until the signal fires. */
  run?: string;
  /** The most runs at once. One that has had no request for `timeout` milliseconds gives way to a new one. */
  maxRuns?: number;
  timeout?: number;
  agreement: Agreement;
  startEngine(run: string, params: Record<string, string>): Promise<Engine>;
  signal?: AbortSignal;
  onReady?(): void;
  /** A line for the user. */
  onNote?(text: string): void;
}

interface ServedRun {
  run: string;
  coordinator: string;
  session?: RunnerSession;
  askedAt: number;
  /** Requests are carried out one after another. */
  work: Promise<void>;
  /** What an earlier process of this runner replied, by the request's identifier. */
  replied: Map<string | undefined, Message>;
}

function newRun(run: string, coordinator: string): ServedRun {
  return { run, coordinator, askedAt: 0, work: Promise.resolve(), replied: new Map() };
}

const isSameContent = (a: Content, b: Content): boolean =>
  a.messageType === b.messageType && a.nextInternalTime === b.nextInternalTime && a.payload === b.payload;

/**
 * Answers the requests for one runner on a topic.
 *
 * The topic is also its journal. A run that an earlier process left unfinished is carried out again from its start,
 * checked against the replies that were given, and then goes on.
 */
export class RunnerService {
  private readonly mailbox: Mailbox;
  private readonly runs = new Map<string, ServedRun>();
  private readonly ended = new Set<string>();
  /** The messages of each unfinished run that has not been taken up. */
  private readonly backlog = new Map<string, Message[]>();
  private isOpen = false;
  private hasTwin = false;
  private finish: (error?: Error) => void = () => {};

  constructor(private readonly options: ServiceOptions) {
    this.mailbox = new Mailbox({
      runner: options.runner,
      run: options.run,
      wantsEarlier: true,
      profile: new TimeCodec(options.agreement).profile,
      onMessage: (message) => (this.isOpen ? this.receive(message) : this.keep(message)),
      onMalformed: (problem, { run }) => this.onMalformed(problem, run),
      onFailure: (error) => this.finish(error),
    });
  }

  /** Rejects if the broker is lost, or if the one run that it was to serve fails. */
  async serve(): Promise<void> {
    const { openTopic, run, signal, onReady } = this.options;
    const finished = new Promise<Error | undefined>((resolve) => {
      this.finish = resolve;
    });
    await this.mailbox.open(openTopic);
    const stop = (): void => void this.stopAll().then(() => this.finish());
    try {
      if (run !== undefined && this.ended.has(run)) {
        throw new Error(`the run ${quote(run)} has ended on this topic already. Give each run a new identifier.`);
      }
      onReady?.();
      this.isOpen = true;
      // A run that is owed no reply may have been abandoned, so it waits for its next request.
      for (const [name, messages] of this.backlog) if (run !== undefined || this.owesReply(messages)) this.takeUp(name);
      if (signal?.aborted) stop();
      signal?.addEventListener('abort', stop);
      const error = await finished;
      if (error) throw error;
    } finally {
      signal?.removeEventListener('abort', stop);
      this.mailbox.close();
      await Promise.allSettled([...this.runs.values()].map(({ session }) => session?.abort()));
    }
  }

  private keep(message: Message): void {
    const { backlog } = this;
    const { run, messageType } = message;
    if (this.ended.has(run)) return;
    if (messageType === 'SimulationTerminate' || (messageType === 'ErrorReport' && isFatal(message))) {
      this.ended.add(run);
      backlog.delete(run);
    } else if (!backlog.get(run)?.push(message)) backlog.set(run, [message]);
  }

  private owesReply(messages: readonly Message[]): boolean {
    const answered = new Set(messages.map(({ correlationId }) => correlationId));
    return messages.some(({ messageType, messageId }) => isRequest(messageType) && !answered.has(messageId));
  }

  private takeUp(run: string): void {
    const messages = this.backlog.get(run) ?? [];
    this.backlog.delete(run);
    // Nothing is carried out before this returns, so each request will find the reply that came after it.
    for (const message of messages) {
      if (message.senderId !== this.options.runner) this.receive(message);
      else this.runs.get(message.run)?.replied.set(message.correlationId, message);
    }
  }

  private receive(message: Message): void {
    const { run, senderId, receiverId, messageType } = message;
    if (senderId === this.options.runner) this.noteTwin();
    if (receiverId !== this.options.runner || messageType === 'MonitoringMessage' || !run) return;
    this.takeUp(run);
    const served = this.runs.get(run) ?? newRun(run, senderId);
    served.askedAt = performance.now();
    this.runs.set(run, served);
    this.enqueue(served, () => this.carryOut(served, message), message);
  }

  /** The mailbox drops what we sent ourselves. A coordinator sees only that it gets two replies. */
  private noteTwin(): void {
    const { runner, onNote } = this.options;
    if (!this.hasTwin)
      onNote?.(`warning: another runner on this topic answers as ${quote(runner)}. Stop one of the two.`);
    this.hasTwin = true;
  }

  /** A record that names no run may be anyone's, so it ends a run only where there is just the one. */
  private onMalformed(problem: string, run = this.options.run): void {
    const served = run === undefined ? undefined : this.runs.get(run);
    if (served?.session) this.enqueue(served, () => Promise.reject(new Error(problem)));
    else this.options.onNote?.(`warning: ${problem}`);
  }

  private enqueue(served: ServedRun, work: () => Promise<void>, request?: Message): void {
    served.work = served.work.then(work).catch((error) => this.fail(served, error, request));
  }

  private async carryOut(served: ServedRun, request: Message): Promise<void> {
    const { run } = served;
    const { messageType } = request;
    const { agreement, startEngine, onNote } = this.options;
    if (messageType === 'ErrorReport') {
      const { severity, message } = reportIn(request);
      onNote?.(`run ${quote(run)}: the coordinator reports (${severity}): ${message}`);
      return;
    }
    if (messageType === 'SimulationInit' && !served.session && !this.ended.has(run)) {
      served.coordinator = request.senderId;
      this.makeRoom();
      served.session = new RunnerSession((params) => startEngine(run, params), agreement);
      onNote?.(`run ${quote(run)} ${served.replied.has(request.messageId) ? 'is taken up again' : 'begins'}`);
    }
    if (!served.session || this.ended.has(run)) return this.refuse(served, request);
    if (!isRequest(messageType)) throw new Malformed('a runner takes no message of this type');
    const reply = await served.session.answer(messageType, request);
    const earlier = served.replied.get(request.messageId);
    served.replied.delete(request.messageId);
    if (earlier && !isSameContent(earlier, reply)) {
      throw new Error(`the model does not repeat the ${earlier.messageType} that it gave before it was started again.`);
    }
    if (!earlier) await this.send(served, reply, request);
    if (messageType === 'SimulationTerminate') this.end(served);
  }

  /** Nothing tells us of a coordinator that was killed, so its run would hold its processes for ever. */
  private makeRoom(): void {
    const { maxRuns = DEFAULT_MAX_RUNS, timeout = DEFAULT_TIMEOUT } = this.options;
    const running = this.running.sort((a, b) => a.askedAt - b.askedAt);
    if (running.length < maxRuns) return;
    if (performance.now() - running[0].askedAt < timeout) {
      throw new Error(`the runner has no room for another run: its --max-runs is ${maxRuns}.`);
    }
    void this.fail(running[0], new Error('its coordinator was silent, and a new run needed the room (--max-runs).'));
  }

  private get running(): ServedRun[] {
    return [...this.runs.values()].filter(({ run, session }) => session && !this.ended.has(run));
  }

  private async refuse(served: ServedRun, request: Message): Promise<void> {
    const isOver = this.ended.has(served.run);
    if (isOver) this.runs.delete(served.run);
    // After a fatal error the coordinator must still send this.
    if (request.messageType === 'SimulationTerminate' || served.replied.has(request.messageId)) return;
    const text = `a ${request.messageType} came ${isOver ? 'after the end of the run' : 'before SimulationInit'}.`;
    await this.report(served, 'error', ERROR_CODES.noRun, text, request);
  }

  private async fail(served: ServedRun, error: unknown, request?: Message): Promise<void> {
    if (this.ended.has(served.run)) return;
    this.ended.add(served.run);
    const isRequests = error instanceof Malformed;
    const what = isRequests ? `the ${request?.messageType} is wrong: ${error.message}.` : messageOf(error);
    const text = `at time ${served.session?.shownTime ?? 0}, ${what}`;
    await Promise.allSettled([
      this.report(served, 'fatal', isRequests ? ERROR_CODES.request : ERROR_CODES.model, text, request),
      served.session?.abort(),
    ]);
    this.end(served, text);
  }

  private end(served: ServedRun, failure?: string): void {
    const { run } = served;
    served.session = undefined;
    this.runs.delete(run);
    this.ended.add(run);
    const text = `run ${quote(run)} ${failure === undefined ? 'has ended' : `failed ${failure}`}`;
    if (this.options.run === undefined || failure === undefined) this.options.onNote?.(text);
    if (this.options.run !== undefined) this.finish(failure === undefined ? undefined : new Error(text));
  }

  /** It does not wait for the request that is being carried out, which may never end. */
  private async stopAll(): Promise<void> {
    await Promise.all(this.running.map((served) => this.fail(served, new Error('the runner was stopped.'))));
  }

  private report(served: ServedRun, severity: string, errorCode: number, message: string, request?: Message) {
    const payload = JSON.stringify({
      originRole: 'Runner',
      originId: this.options.runner,
      severity,
      errorCode,
      message,
    });
    return this.send(served, { messageType: 'ErrorReport', payload }, request);
  }

  private send({ run, coordinator }: ServedRun, content: Content, request?: Message): Promise<void> {
    const ends = { senderId: this.options.runner, receiverId: request?.senderId ?? coordinator };
    return this.mailbox.send({ ...content, ...ends, run, correlationId: request?.messageId });
  }
}

const isFatal = (message: Message): boolean => reportIn(message).severity === 'fatal';
