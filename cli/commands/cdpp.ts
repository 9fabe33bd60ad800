// `rise cdpp`: one CD++ model, with CD++'s own command line.
import path from 'node:path';
import { formatClock } from '../../domains/cdpp-wrapper/clock.js';
import { loadModel } from '../../domains/cdpp-wrapper/model/read-model.js';
import { Recorder } from '../../domains/cdpp-wrapper/output/recorder.js';
import { openSink, type TextSink } from '../../domains/cdpp-wrapper/output/sink.js';
import { summaryOf } from '../../domains/cdpp-wrapper/standalone/model-summary.js';
import type { Partitioning } from '../../domains/cdpp-wrapper/standalone/partitioned-run.js';
import { runModel } from '../../domains/cdpp-wrapper/standalone/run-model.js';
import type { SpareProcesses } from '../../gateway/launch/spare-processes.js';
import { InputError, listProblems, messageOf, quote } from '../../schemas/problems.js';
import { EXIT_STATUS } from '../exit-status.js';
import { type CdppOptions, FLAGS, HELP, readOptions } from '../flags/cdpp.js';
import { Flags } from '../flags/cdpp-flags.js';
import { interruption, printable, tell } from '../terminal.js';

/** Processes that are started before the model is known to be good, and large enough to need them. */
const MOST_SPARES = 4;

/** Named and not imported, so that those processes start before this one has loaded it. */
const REGISTRY = new URL('../../domains/registry.js', import.meta.url).href;

/** Opens the file of each flag. Flags that name one file share it. */
function openSinks(flags: Flags, names: string[]): (TextSink | undefined)[] {
  const sinks = new Map<string, TextSink>();
  return names.map((flag) => {
    const file = flags.text(flag);
    if (file === undefined) return undefined;
    const key = file === '' || file === '-' ? '' : path.resolve(file);
    try {
      sinks.set(key, sinks.get(key) ?? openSink(key));
      return sinks.get(key);
    } catch (error) {
      throw new InputError(`cannot write ${quote(file)} for ${flag}: ${messageOf(error)}`);
    }
  });
}

async function partitioningOf(partitions: number, spares: SpareProcesses): Promise<Partitioning> {
  const { registry } = await import('../../domains/registry.js');
  return { partitions, registry, spares, onPrinted: (text) => process.stderr.write(printable(text)) };
}

/** Resolves to the exit status. */
export async function cdppCommand(args: string[]): Promise<number> {
  const flags = new Flags(args, FLAGS);
  if (flags.has('-h', '-?', '--help')) {
    console.log(HELP);
    return 0;
  }
  const options = readOptions(flags);
  if (options.partitions === 1) return run(flags, options);
  const { SpareProcesses } = await import('../../gateway/launch/spare-processes.js');
  const spares = new SpareProcesses(REGISTRY, Math.min(options.partitions, MOST_SPARES));
  return run(flags, options, spares).finally(() => spares.close());
}

async function run(flags: Flags, options: CdppOptions, spares?: SpareProcesses): Promise<number> {
  const { request, logTypes, format, partitions, ...settings } = options;
  const model = await loadModel(request, '.');
  const report = flags.has('--report')
    ? new (await import('../../domains/cdpp-wrapper/standalone/model-report.js')).ModelReport(model, request.model)
    : undefined;
  for (const line of listProblems([...model.warnings, ...(report?.problems ?? [])])) tell(line);
  const [out, log, summary, page] = openSinks(flags, ['-o', '-l', '--summary', '--report']);
  const recorder = new Recorder({ out, log, logTypes, format, ...report?.recording });
  const warn = (message: string): void => {
    tell(`warning: ${message}`);
    report?.warn(message);
  };
  const onError = (message: string): void => tell(`error: ${message}`);

  const state = await runModel(
    model,
    request,
    { ...settings, recorder, warn, onError, listenForInterruption: interruption },
    spares && (await partitioningOf(partitions, spares)),
  );

  const record = summaryOf(state, settings.seed);
  const { status, time, rounds, events } = record;
  summary?.write(`${JSON.stringify(record, undefined, 2)}\n`);
  recorder.close();
  summary?.close();
  try {
    if (report) page?.write(report.html(record));
    page?.close();
  } catch (error) {
    tell(`warning: the report cannot be written: ${messageOf(error)}`);
  }
  if (flags.has('-s')) console.log(formatClock(state.time));
  if (status === 'ABORTED') tell(`Stopped at ${time}. What was recorded is kept.`);
  if (status === 'DONE' && !out && !log && !summary && !page) {
    tell(`Done at ${time}: ${rounds} rounds, ${events} output events. Add -o or -l to record them.`);
  }
  return EXIT_STATUS[status];
}
