// What a scenario in Python starts. It takes the command line of `rise run`, `check` or `batch`, and reports in JSON.
// It is private to sdk/python/rise_gateway/scenarios/driver.py, which always ships with it.
import { Command, CommanderError } from 'commander';
import { registry } from '../domains/registry.js';
import { checkSource, type RunOptions, readSource, runSource } from '../gateway/launch/run-source.js';
import { describeProblem, InputError, messageOf, type Problem } from '../schemas/problems.js';
import { toSeconds } from '../schemas/time.js';
import type { BatchFlags } from './commands/batch.js';
import { addBatchCommands } from './flags/batches.js';
import { addConfigurationCommands } from './flags/configurations.js';
import type { Lazily } from './flags/lazily.js';
import { addRunCommands } from './flags/runs.js';
import { waitReport } from './print/run.js';
import { queueAddress } from './queue-address.js';
import { interruption } from './terminal.js';

/** A model in this process may print too, so a record separator goes before each line of ours. */
function send(kind: string, fields: object): void {
  process.stdout.write(`\x1e${JSON.stringify({ kind, ...fields })}\n`);
}

const warn = (problem: Problem): void => send('warning', problem);

// The script aborts a run by writing to its pipe. If the script dies, the pipe ends.
const dismissal = new AbortController();
for (const event of ['data', 'end', 'error']) process.stdin.on(event, () => dismissal.abort());
process.stdout.on('error', () => {});
const signal = AbortSignal.any([dismissal.signal, interruption()]);

async function check(config: string): Promise<object> {
  return { problems: await checkSource(readSource(config, registry)) };
}

async function run(config: string, options: RunOptions): Promise<object> {
  const located = new Map<string, Problem>();
  const onLoaded = (problems: readonly Problem[]): void => {
    for (const problem of problems) located.set(describeProblem(problem), problem);
  };
  const summary = await runSource(
    { ...readSource(config, registry), onLoaded },
    {
      ...options,
      signal,
      onWarning: (message) => warn(located.get(message) ?? { message }),
      onStall: (progress) => send('stall', { message: waitReport('stalled', progress) }),
      onProgress: ({ time, end, events }) =>
        send('progress', { done: toSeconds(time), total: end === undefined ? null : toSeconds(end), events }),
    },
  );
  return { status: summary.status, error: summary.error };
}

async function batch(config: string, options: BatchFlags): Promise<object> {
  const { planStudy } = await import('../gateway/batch/plan.js');
  const { runBatch } = await import('../gateway/batch/run-batch.js');
  const study = await planStudy(config, registry, options);
  study.warnings.forEach(warn);
  const { finished, cutOff } = await runBatch(study, {
    ...options,
    queue: options.queue && queueAddress(options.queue),
    registry,
    signal,
    onProgress: ({ before, made, total }) => send('progress', { done: before + made, total }),
    onWarning: (message) => warn({ message }),
  });
  if (signal.aborted) return { status: 'ABORTED' };
  const failed = finished.filter(({ outcome }) => outcome.status !== 'DONE');
  const failure =
    failed[0] && `${failed.length} of ${finished.length} runs failed. The first: ${failed[0].outcome.error}`;
  const message = cutOff ?? failure;
  return message ? { status: 'ERROR', error: { message } } : { status: 'DONE' };
}

const COMMANDS: Record<string, (config: string, options: never) => Promise<object>> = { check, run, batch };

// The flags are those of `rise`, and only the actions differ.
const instead: Lazily =
  () =>
  async (...[config, options]) =>
    send('end', await COMMANDS[process.argv[2]](config as string, options as never));
const program = new Command().exitOverride().configureOutput({ outputError() {} });
for (const add of [addRunCommands, addBatchCommands, addConfigurationCommands]) add(program, instead);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof InputError) send('refusal', { problems: error.problems });
  else if (error instanceof CommanderError) {
    send('refusal', { problems: [{ message: error.message.replace(/^error: /, '') }] });
  } else send('end', { status: 'ERROR', error: { message: messageOf(error) } });
} finally {
  process.stdin.destroy();
}
