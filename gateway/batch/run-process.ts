// The program that makes one run of a batch. A new process for each keeps one run's module state out of the next.
import { parentRegistry, serveParent } from '../../domains/kit/node-child.js';
import type { Credential } from '../../schemas/credentials.js';
import { reasonOf } from '../../schemas/problems.js';
import { parseTime } from '../../schemas/time.js';
import type { Transport } from '../launch/launch.js';
import { readSource, runSource } from '../launch/run-source.js';
import { type ParameterSet, withParameters } from './parameters.js';
import { RunTally } from './port-statistics.js';
import { BATCH_VERSION, type Conditions, failedOutcome, type TrialOutcome } from './study.js';

/** What one run is, wherever it is made. */
export interface RunTask {
  parameters: ParameterSet;
  seed: number;
  conditions: Conditions;
  transport: Transport;
  timeout: number;
}

export interface LocalRunTask extends RunTask {
  configuration: string;
  out: string;
  /** For remote domains. They never go into a queue. */
  credentials?: readonly Credential[];
}

export interface RunProcessCalls {
  run(task: LocalRunTask): TrialOutcome;
}

const registry = await parentRegistry();
const controller = new AbortController();
let running: Promise<TrialOutcome> | undefined;

async function make({ configuration, parameters, conditions, ...options }: LocalRunTask): Promise<TrialOutcome> {
  const source = readSource(configuration, registry);
  source.configuration.domains = withParameters(source.configuration.domains, parameters);
  const tally = new RunTally(BigInt(conditions.warmUp));
  const { status, events, error, end } = await runSource(source, {
    ...options,
    until: conditions.until === undefined ? undefined : BigInt(conditions.until),
    profile: conditions.profile,
    // The journal could not bring back this run's parameters, and the batch makes a lost run again anyway.
    journal: false,
    report: false,
    signal: controller.signal,
    onEvent: (event) => tally.add(event),
  });
  if (status !== 'DONE') return failedOutcome(error?.message ?? 'it was aborted.');
  return {
    version: BATCH_VERSION,
    status,
    events,
    ports: tally.finish(end === undefined ? undefined : parseTime(end)),
  };
}

function run(task: LocalRunTask): Promise<TrialOutcome> {
  running = make(task).catch((error) => failedOutcome(reasonOf(error)));
  return running;
}

async function onRelease(): Promise<void> {
  controller.abort();
  await running;
}

serveParent<object, RunProcessCalls>({ run }, { hasHeartbeat: true, onRelease });
