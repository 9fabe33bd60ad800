import { availableParallelism } from 'node:os';
import PQueue from 'p-queue';
import { InputError, messageOf } from '../schemas/problems.js';
import { clauseOf } from './case.js';
import { CaseContext, type SuiteContext } from './case-context.js';
import { CASES, type LevelledCase, RUNNER_CASES } from './cases/index.js';
import { ask } from './checks/notation.js';
import { establishedBy } from './established.js';
import { asFailure, NotApplicable, NotOffered, Silence } from './failure.js';
import { type CaseResult, RESULT_VERSION, type SuiteResult } from './report/result.js';
import { withoutSecrets } from './secrets.js';
import type { Subject } from './subject.js';

const DEFAULT_TIMEOUT = 10_000;
const DEFAULT_NETWORKS = 4;
const MOST_JOBS = 4;
/** After this many timeouts the rest is not run, even if the subject still answers a first cycle. */
const MOST_SILENCES = 6;
const MESSAGES_KEPT = 200;

export interface SuiteOptions {
  /** What to call the subject in reports. */
  name?: string;
  /** Milliseconds to wait for a reply. */
  timeout?: number;
  seed?: number;
  networks?: number;
  /** How many cases may run at once, if the subject allows several. */
  jobs?: number;
  strict?: boolean;
  signal?: AbortSignal;
  onCase?(result: CaseResult): void;
}

type CaseOutcome = Pick<CaseResult, 'outcome' | 'reason' | 'isInapplicable' | 'failure'>;

/** Decides when a subject that keeps silent is not worth waiting for again. */
class SilenceCounter {
  /** Why no more cases are run. */
  reason?: string;
  /** Cases that share one piece of work share its silence too, which cost time only once. */
  private readonly silences = new Set<Silence>();

  constructor(private readonly suite: SuiteContext) {}

  async note(silence: Silence): Promise<void> {
    if (this.reason || this.silences.has(silence)) return;
    this.silences.add(silence);
    if (this.silences.size >= MOST_SILENCES) this.reason = `the engine kept silent ${MOST_SILENCES} times`;
    else if (await this.isMute()) this.reason = 'the engine does not answer even a first cycle';
  }

  private async isMute(): Promise<boolean> {
    const context = new CaseContext(this.suite);
    try {
      await ask((await context.start()).domain, { kind: 'cycle', time: 0n, events: [] });
      return false;
    } catch (error) {
      return error instanceof Silence;
    } finally {
      await context.close();
    }
  }
}

async function attempt(
  { id, check }: LevelledCase,
  suite: SuiteContext,
  silenceCounter: SilenceCounter,
): Promise<CaseOutcome> {
  const interrupted: CaseOutcome = { outcome: 'not run', reason: 'the suite was interrupted' };
  if (suite.signal?.aborted) return interrupted;
  if (silenceCounter.reason) return { outcome: 'not run', reason: silenceCounter.reason };
  const context = new CaseContext(suite);
  try {
    await check(context).finally(() => context.close());
    return { outcome: 'passed' };
  } catch (error) {
    if (suite.signal?.aborted) return interrupted;
    if (error instanceof NotApplicable) return { outcome: 'not offered', reason: error.message, isInapplicable: true };
    if (error instanceof NotOffered) return { outcome: 'not offered', reason: error.message };
    if (error instanceof Silence) await silenceCounter.note(error);
    const { expected, actual, notes } = asFailure(error);
    const messages = context.messages.slice(-MESSAGES_KEPT);
    const omitted = context.messages.length - messages.length;
    const { clause = clauseOf(id), detail } = notes;
    const hidden = (text: string): string => withoutSecrets(text, suite.subject.secrets);
    const account = { expected: hidden(expected), actual: hidden(actual), detail: detail && hidden(detail) };
    return { outcome: 'failed', failure: { clause, ...account, messages, omitted } };
  }
}

const secondsSince = (start: number): number => Math.round(performance.now() - start) / 1000;

/** Throws an `InputError` if there is nothing to test. Whatever the subject does after that is in the result. */
export async function runSuite(
  subject: Subject,
  cases: readonly LevelledCase[],
  options: SuiteOptions = {},
): Promise<SuiteResult> {
  const { timeout = DEFAULT_TIMEOUT, seed = 0, networks = DEFAULT_NETWORKS, signal } = options;
  const { name = subject.name, jobs = Math.min(availableParallelism(), MOST_JOBS), strict = false } = options;
  const started = performance.now();
  const suite: SuiteContext = { subject, timeout, seed, networks, signal, plainOnly: new Set(), memory: new Map() };
  const silenceCounter = new SilenceCounter(suite);
  const run = async (one: LevelledCase): Promise<CaseResult> => {
    const { id, level, strength, rule } = one;
    const start = performance.now();
    const outcome = await attempt(one, suite, silenceCounter);
    const result = { id, clause: clauseOf(id), level, strength, rule, ...outcome, seconds: secondsSince(start) };
    options.onCase?.(result);
    return result;
  };
  try {
    await subject.prepare?.(timeout).catch((error) => {
      const message = withoutSecrets(messageOf(error), subject.secrets);
      throw message === messageOf(error) ? error : new InputError(message);
    });
    const queue = new PQueue({ concurrency: subject.isConcurrent ? jobs : 1 });
    const results = await queue.addAll(cases.map((one) => () => run(one)));
    const seconds = secondsSince(started);
    const established = establishedBy(results, subject.runner ? RUNNER_CASES : CASES);
    return {
      version: RESULT_VERSION,
      subject: name,
      seed,
      seconds,
      isStrict: strict,
      stale: [],
      established,
      cases: results,
    };
  } finally {
    await subject.close?.();
  }
}
