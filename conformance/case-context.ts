import { formatSeconds } from '../gateway/run/channel.js';
import { within } from '../gateway/run/lifecycle.js';
import type { Link, RunSetup } from '../schemas/configuration.js';
import type { Offer } from '../schemas/messages.js';
import { messageOf } from '../schemas/problems.js';
import { HOUR, type Time } from '../schemas/time.js';
import { type ModelName, NO_SUCH_MODEL, PEER, SELF } from './agreed-names.js';
import { Failure, NotApplicable, NotOffered, Silence } from './failure.js';
import type { RecordedMessage } from './report/result.js';
import { withoutSecrets } from './secrets.js';
import type { Connection, Subject } from './subject.js';
import type { HttpDomain } from './subjects/http-domain.js';
import type { RawPipe } from './subjects/raw-pipe.js';
import type { RawRunner } from './subjects/raw-runner.js';
import type { RawSoap } from './subjects/raw-soap.js';
import type { MessageRecorder, TestedDomain } from './tested-domain.js';

/** No simulation of the suite needs a tenth of this. */
const MOST_MESSAGES = 20_000;
/** A simulation may last this many timeouts. */
const TIMEOUTS_A_SIMULATION = 6;
const LONGEST_MESSAGE = 2000;
export const DEFAULT_END = 99n * HOUR;
export const NOT_EXACT = 'it does not offer the exact profile';
export const NEVER_IDLE = 'it does not say from when it is idle';
export const NOT_SOAP = 'it is not a SOAP service';
export const NOT_A_PROGRAM = 'it is not tested as a program on a pipe';
export const TIMER_NEVER_FAILS = 'its timer does not fail on a time that is no number';

/** What all the cases of one run of the suite share. */
export interface SuiteContext {
  subject: Subject;
  /** Milliseconds to wait for a reply. */
  timeout: number;
  seed: number;
  /** Random networks in each federation case. */
  networks: number;
  signal?: AbortSignal;
  /** The reference models that were seen to start without the exact profile, which need not be started to see it again. */
  plainOnly: Set<ModelName>;
  memory: Map<string, Promise<{ value?: unknown; error?: unknown; messages: RecordedMessage[] }>>;
}

export interface StartOptions {
  model?: ModelName;
  links?: readonly Link[];
  end?: Time;
  seed?: number;
  /** The case is not offered unless the subject offers the exact profile. */
  isExact?: boolean;
}

export const setupOf = ({ links = [], end = DEFAULT_END, seed }: StartOptions): RunSetup => ({
  links,
  end,
  seed,
  self: SELF,
});

/** Links each of the subject's ports to a port of the same name on a peer. */
export const linksFor = (inputs: readonly string[], outputs: readonly string[]): Link[] => [
  ...inputs.map((port) => ({ from: { uri: PEER, port }, to: { uri: SELF, port } })),
  ...outputs.map((port) => ({ from: { uri: SELF, port }, to: { uri: PEER, port } })),
];

/** One case's dealings with the subject: every wait has a limit, and every message is kept. */
export class CaseContext {
  messages: RecordedMessage[] = [];
  private release?: () => Promise<void>;
  private deadline = Infinity;

  constructor(readonly suite: SuiteContext) {}

  readonly record: MessageRecorder = (direction, message) => {
    if (this.messages.length >= MOST_MESSAGES) return;
    const text = withoutSecrets(message, this.suite.subject.secrets);
    const rest = text.length - LONGEST_MESSAGE;
    this.messages.push({ direction, text: rest > 0 ? `${text.slice(0, LONGEST_MESSAGE)}... (${rest} more)` : text });
  };

  /** `what` is the thing awaited, as in "a reply". */
  async wait<T>(work: Promise<T>, what = 'a reply'): Promise<T> {
    const { timeout, signal } = this.suite;
    const silence = (): Error =>
      new Silence(`${what} within ${formatSeconds(timeout)}`, 'silence. If it is only slow, raise --timeout.');
    const result = await within(work, timeout, silence, signal);
    if (this.messages.length < MOST_MESSAGES && performance.now() < this.deadline) return result;
    throw new Silence('a short simulation', `one that still goes on after ${this.messages.length} messages`);
  }

  /** Ends the case's earlier connection, if any. */
  async connect(model?: string): Promise<Connection> {
    await this.begin();
    const record = this.recorder();
    const connection = await this.suite.subject.connect(model, record.write);
    this.release = () => {
      record.mute();
      return connection.close();
    };
    if (connection.http) connection.http.wait = (work) => this.wait(work);
    return { ...connection, domain: this.limited(connection.domain) };
  }

  async http(): Promise<HttpDomain> {
    this.needHttp();
    return (await this.connect()).http as HttpDomain;
  }

  needHttp(): void {
    if (!this.suite.subject.isHttp) throw new NotApplicable('it is not reached over HTTP');
  }

  async pipe(model?: ModelName): Promise<RawPipe> {
    const { subject } = this.suite;
    if (!subject.spawn) throw new NotApplicable(NOT_A_PROGRAM);
    await this.begin();
    const pipe = subject.spawn(this.record, model);
    this.release = () => pipe.close();
    return pipe;
  }

  async soap(model?: ModelName): Promise<RawSoap> {
    const { subject } = this.suite;
    if (!subject.soap) throw new NotApplicable(NOT_SOAP);
    await this.begin();
    const soap = subject.soap(this.record, model);
    this.release = () => soap.close();
    return soap;
  }

  async runner(): Promise<RawRunner> {
    const { subject } = this.suite;
    if (!subject.runner) throw new NotApplicable('it is not a runner');
    await this.begin();
    const record = this.recorder();
    const runner = subject.runner(record.write);
    this.release = () => {
      record.mute();
      return runner.close();
    };
    await this.wait(runner.link.open(), 'an answer from the broker');
    return runner;
  }

  /** Configures and starts a simulation. */
  async start(options: StartOptions = {}): Promise<Connection & { offer: Offer }> {
    const { model, isExact } = options;
    const { plainOnly } = this.suite;
    if (isExact && model && plainOnly.has(model)) throw new NotApplicable(NOT_EXACT);
    if (model && !(await this.hasModels())) {
      throw new NotOffered(`it has no reference models: it did not refuse the model "none" with "${NO_SUCH_MODEL}"`);
    }
    // With a placeholder, an engine written for the first six models never had to say that it lacks another.
    const mayBeUnknown = model === 'meeting' && this.suite.subject.hasPlaceholder;
    if (mayBeUnknown && (await this.tryNone()) === 'started') {
      throw new NotOffered(`it may lack the model ${model}: it runs a model for any name, even "none"`);
    }
    const started = await this.startModel(model, options).catch((error) => {
      const isLacking = lacksModel(error) || (mayBeUnknown && !(error instanceof Silence));
      throw model && isLacking ? new NotOffered(`it lacks the model ${model}`) : error;
    });
    if (model && !started.offer.exact) plainOnly.add(model);
    if (isExact && !started.offer.exact) throw new NotApplicable(NOT_EXACT);
    return started;
  }

  /** Does some work once for all the cases that need it. Its messages become this case's. */
  async shared<T>(key: string, work: (context: CaseContext) => Promise<T>): Promise<T> {
    await this.close();
    const { memory } = this.suite;
    const run = async () => {
      const context = new CaseContext(this.suite);
      const outcome = await work(context).then(
        (value) => ({ value }),
        (error) => ({ error }),
      );
      await context.close();
      return { ...outcome, messages: context.messages };
    };
    const known = memory.get(key) ?? run();
    memory.set(key, known);
    const outcome = await known;
    this.messages = [...outcome.messages];
    if ('error' in outcome) throw outcome.error;
    return outcome.value as T;
  }

  async close(): Promise<void> {
    const { release } = this;
    this.release = undefined;
    await release?.();
  }

  private async begin(): Promise<void> {
    await this.close();
    this.suite.signal?.throwIfAborted();
    this.deadline = performance.now() + TIMEOUTS_A_SIMULATION * this.suite.timeout;
  }

  /** What passes while a connection is cleared away is no part of the case. */
  private recorder(): { write: MessageRecorder; mute(): void } {
    let isMuted = false;
    return {
      write: (direction, text) => void (isMuted || this.record(direction, text)),
      mute: () => {
        isMuted = true;
      },
    };
  }

  private async startModel(model: string | undefined, options: StartOptions): Promise<Connection & { offer: Offer }> {
    const connection = await this.connect(model);
    await connection.domain.configure(setupOf(options));
    return { ...connection, offer: await connection.domain.start() };
  }

  /** A subject that ignores the parameter runs a model of its own, which must not be judged as a reference model. */
  private async hasModels(): Promise<boolean> {
    return this.suite.subject.hasPlaceholder || (await this.tryNone()) === 'lacked';
  }

  /** What the subject does when it is asked for a model that nobody has. */
  private async tryNone(): Promise<'started' | 'lacked' | 'failed'> {
    const outcome = await this.shared('models', async (context) => {
      try {
        await context.startModel('none', {});
        return 'started';
      } catch (error) {
        if (error instanceof Silence) throw error;
        return lacksModel(error) ? 'lacked' : 'failed';
      }
    });
    this.messages = [];
    return outcome;
  }

  private limited(domain: TestedDomain): TestedDomain {
    const { save, restore, reseed } = domain;
    return {
      configure: (setup) => this.wait(domain.configure(setup)),
      reconfigure: (setup) => this.wait(domain.reconfigure(setup)),
      start: () => this.wait(domain.start()),
      request: (request) => this.wait(domain.request(request)),
      stop: () => this.wait(domain.stop()),
      abort: () => this.wait(domain.abort()),
      save: save && (() => this.wait(save.call(domain))),
      restore: restore && ((state, sequence) => this.wait(restore.call(domain, state, sequence))),
      reseed: reseed && ((seed, sequence) => this.wait(reseed.call(domain, seed, sequence))),
    };
  }
}

function lacksModel(error: unknown): boolean {
  const text = error instanceof Failure ? `${error.actual} ${error.notes.detail}` : messageOf(error);
  return text.toLowerCase().includes(NO_SUCH_MODEL);
}
