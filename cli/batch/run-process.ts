// The program that makes one run of a batch. A new process for each keeps one run's module state out of the next.
import { type ParameterSet, withParameters } from '../../gateway/batch/parameters.js';
import { RunTally } from '../../gateway/batch/port-statistics.js';
import { BATCH_VERSION, type Conditions, failedOutcome, type Outcome } from '../../gateway/batch/study.js';
import type { Credential } from '../../gateway/transport/credentials.js';
import { messageOf } from '../../schemas/problems.js';
import { parseTime } from '../../schemas/time.js';
import type { Transport } from '../launch/launch.js';
import { readSource, runSource } from '../launch/run-source.js';

/** What one run is, wherever it is made. */
export interface Task {
  parameters: ParameterSet;
  seed: number;
  conditions: Conditions;
  transport: Transport;
  timeout: number;
}

export interface RunOrder extends Task {
  configuration: string;
  out: string;
  /** For remote domains. They never go into a queue. */
  credentials?: readonly Credential[];
}

const controller = new AbortController();

async function make({ configuration, parameters, conditions, ...options }: RunOrder): Promise<Outcome> {
  const source = readSource(configuration);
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

process.once('message', async (order: RunOrder) => {
  // A model that spins in this process stops these, which is how the parent knows.
  const beat = (): unknown => process.connected && process.send?.('alive');
  setInterval(beat, 250).unref();
  beat();
  const outcome = await make(order).catch((error) => failedOutcome(messageOf(error).replace(/^error: /, '')));
  const exit = (): unknown => process.stdout.write('', () => process.stderr.write('', () => process.exit(0)));
  if (process.connected) process.send?.(outcome, exit);
  else exit();
});
process.once('disconnect', () => controller.abort());
