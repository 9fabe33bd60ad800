// One run of a configuration under given conditions, which leaves no files behind.
import { Console } from 'node:console';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Writable } from 'node:stream';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { type RunOptions, type RunSource, runSource } from '../launch/run-source.js';
import type { Participant } from '../run/participant.js';
import type { Summary } from '../run/summary.js';
import { disturbed } from './disturbed-domain.js';
import { pinEnvironment } from './pins.js';
import { Trace } from './trace.js';
import type { Conditions } from './variations.js';

/** A run with no end time is taken to be endless after this many events, or milliseconds. */
const MOST_EVENTS = 200_000;
const LONGEST_RUN = 30_000;

export type ExperimentOptions = Pick<RunOptions, 'until' | 'seed' | 'profile' | 'timeout' | 'credentials'> & {
  signal: AbortSignal;
};

export interface Observation {
  summary: Summary;
  trace: Trace;
  /** The first warning that a model changed a message which another has too. */
  changedMessage?: { domain: string; time?: Time; message: string };
}

/** Every process that a run starts inherits the environment. */
async function withEnvironment<T>(variables: NodeJS.ProcessEnv, action: () => Promise<T>): Promise<T> {
  const before = { ...process.env };
  Object.assign(process.env, variables);
  try {
    return await action();
  } finally {
    for (const name of Object.keys(variables)) {
      if (name in before) process.env[name] = before[name];
      else delete process.env[name];
    }
  }
}

/** A model in this process would print into the verdict. In any other, it prints to a log that is thrown away. */
async function withoutConsole<T>(action: () => Promise<T>): Promise<T> {
  const shown = console;
  globalThis.console = new Console(new Writable({ write: (_chunk, _encoding, done) => done() }));
  try {
    return await action();
  } finally {
    globalThis.console = shown;
  }
}

/** Throws the signal's reason if it fires. `mayBeEndless` says that this run is not yet known to end. */
export async function observe(
  source: RunSource,
  { transport, isWhole, atBoundary, inside, only, pins, isOptimistic }: Conditions,
  options: ExperimentOptions,
  mayBeEndless = false,
): Promise<Observation> {
  const applies = (uri: string): boolean => only === undefined || only === uri;
  const specOf = (spec: DomainSpec): DomainSpec => ({
    ...spec,
    partitions: isWhole ? undefined : spec.partitions,
    bagOrder: applies(spec.uri) ? inside : undefined,
  });
  const trace = new Trace();
  const participants = new Map<string, Participant>();
  let changedMessage: Observation['changedMessage'];
  const varied: RunSource = {
    ...source,
    problems: [...source.problems],
    configuration: {
      ...source.configuration,
      domains: source.configuration.domains.map(specOf),
      optimistic: isOptimistic,
    },
    intercept(participant) {
      participants.set(participant.uri, participant);
      return atBoundary && applies(participant.uri) ? disturbed(participant, atBoundary) : participant;
    },
    onDomainWarning(domain, message, topic) {
      if (topic !== 'changed-message') return;
      changedMessage ??= { domain, time: participants.get(domain)?.domain.time, message };
    },
  };
  const endless = new AbortController();
  const out = mkdtempSync(path.join(tmpdir(), 'rise-verify-'));
  let startedAt = performance.now();
  const settings: RunOptions = {
    ...options,
    out,
    transport,
    report: false,
    checkpoints: false,
    journal: atBoundary?.lostAt !== undefined,
    signal: AbortSignal.any([options.signal, endless.signal]),
    onStart() {
      startedAt = performance.now();
    },
    onEvent: (event) => trace.add(event),
    onProgress() {
      if (mayBeEndless && (trace.events > MOST_EVENTS || performance.now() - startedAt > LONGEST_RUN)) endless.abort();
    },
  };
  try {
    const variables = { RISE_VERIFY: '1', ...(pins && pinEnvironment(pins)) };
    const summary = await withEnvironment(variables, () => withoutConsole(() => runSource(varied, settings)));
    options.signal.throwIfAborted();
    if (summary.status !== 'ABORTED') return { summary, trace, changedMessage };
    const reached = trace.events > 0 ? formatTime(trace.lastTime) : summary.time;
    throw new InputError(`the run has no end time, and was still going at ${reached}. Give one with --until.`);
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
