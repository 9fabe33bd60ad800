// `rise cdpp`: one CD++ model, with CD++'s own command line.
import path from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { formatClock } from '../../domains/cdpp-wrapper/clock.js';
import { LIMITS } from '../../domains/cdpp-wrapper/limits.js';
import type { Leaf } from '../../domains/cdpp-wrapper/model/definition.js';
import { loadModel } from '../../domains/cdpp-wrapper/model/read-model.js';
import { MOST_PRECISION, MOST_WIDTH, type NumberFormat } from '../../domains/cdpp-wrapper/output/format.js';
import { MESSAGE_TYPES, parseMessageTypes } from '../../domains/cdpp-wrapper/output/message-log.js';
import { Recorder } from '../../domains/cdpp-wrapper/output/recorder.js';
import { openSink, type TextSink } from '../../domains/cdpp-wrapper/output/sink.js';
import { ClassicSimulation } from '../../domains/cdpp-wrapper/simulation/classic-simulation.js';
import { Simulation } from '../../domains/cdpp-wrapper/simulation/simulation.js';
import { parseNumber } from '../../domains/cdpp-wrapper/values.js';
import type { SpareProcesses } from '../../gateway/launch/spare-processes.js';
import { formatProblem, InputError, messageOf, quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { Flags } from '../cdpp-flags.js';
import { interruption, printable } from '../terminal.js';

const HELP = `Usage: rise cdpp [-m MODEL] [-e EVENTS] [-t TIME] [-l LOG] [-o OUT] [options]

Runs a CD++ model. A value may be glued to its letter, as in -mfire.ma.

  -m FILE         the model (default model.ma)
  -e FILE         external events
  -t TIME         the last time to run, as hh:mm:ss:mmm or 90s (default: until nothing is scheduled)
  -l [FILE]       write the message log; without a file, to standard output
  -o [FILE]       write the events on the output ports of top, likewise
  -L LETTERS      the types of message to log, from ${MESSAGE_TYPES}
  -w WIDTH-DIGITS how numbers are printed (default 12-5)
  -d TOLERANCE    how close two numbers must be to be equal in a rule (default 1e-8)
  -b              skip the preprocessor
  -s              print the time of the last round
  --sources DIR   where the model's C++ files are, if not beside it
  --ties RULE     parallel (default), or classic: one atomic at a time, as in the classic simulator
  --partitions N  split the model over this many processes
  --seed N        the seed for random numbers (default 0)
  --max-steps N   the most rounds at one time (default ${LIMITS.rounds})
  --summary FILE  write how the run went, as JSON
  --report FILE   write a page that shows the run, with its cell spaces
  -h, --help      show this`;

const FLAGS = {
  command: 'cdpp',
  valued: [
    '-m',
    '-e',
    '-t',
    '-L',
    '-w',
    '-d',
    '--sources',
    '--ties',
    '--partitions',
    '--seed',
    '--max-steps',
    '--summary',
    '--report',
  ],
  optional: ['-l', '-o'],
  bare: ['-b', '-s', '-h', '-?', '--help'],
  refused: {
    '-q': 'quantum',
    '-y': 'dynamic quantum',
    '-Y': 'dynamic quantum',
    '-r': 'checking that true rules agree',
    '-p': 'parser debug file',
    '-v': 'evaluation debug file',
    '-f': 'flat debug file',
    '-P': 'partition file',
    '-D': 'partition debug file',
  },
};

/** How long the rounds run before files are flushed and signals are heard. */
const SLICE_MS = 100;

/** Processes that are started before the model is known to be good, and large enough to need them. */
const MOST_SPARES = 4;

/** Named and not imported, so that those processes start before this one has loaded it. */
const REGISTRY = new URL('../../domains/registry.js', import.meta.url).href;

const EXIT_STATUS = { DONE: 0, ERROR: 1, ABORTED: 130 };

const tell = (message: string): void => console.error(printable(message));

function parseFormat(text: string): NumberFormat | undefined {
  const [width, precision] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  return width <= MOST_WIDTH && precision <= MOST_PRECISION ? { width, precision } : undefined;
}

function parseTolerance(text: string): number | undefined {
  const tolerance = parseNumber(text);
  return tolerance !== undefined && tolerance >= 0 ? tolerance : undefined;
}

function readOptions(flags: Flags) {
  const options = {
    request: {
      model: flags.text('-m') ?? 'model.ma',
      events: flags.text('-e'),
      sources: flags.read('--sources', (folder) => [folder], ''),
      skipPreprocessor: flags.has('-b'),
    },
    until: flags.time('-t'),
    logTypes: flags.read('-L', parseMessageTypes, `Give letters of ${MESSAGE_TYPES}.`),
    format: flags.read(
      '-w',
      parseFormat,
      `Give width and decimals, as in 12-5, up to ${MOST_WIDTH}-${MOST_PRECISION}.`,
    ),
    tolerance: flags.read('-d', parseTolerance, 'Give a number from 0 up.'),
    ties: flags.read('--ties', (text) => /^(parallel|classic)$/.exec(text)?.[0], 'Give parallel or classic.'),
    partitions: flags.whole('--partitions', 1) ?? 1,
    seed: flags.whole('--seed') ?? 0,
    maxSteps: flags.whole('--max-steps', 1) ?? LIMITS.rounds,
  };
  if (options.partitions > LIMITS.partitions) flags.refuse(`--partitions may be at most ${LIMITS.partitions}.`);
  if (options.partitions > 1 && options.ties === 'classic')
    flags.refuse('--ties classic needs the model in one piece. Remove it, or --partitions.');
  const inputs = [options.request.model, options.request.events].flatMap((file) => (file ? path.resolve(file) : []));
  for (const flag of ['-l', '-o', '--summary', '--report']) {
    const file = flags.text(flag);
    if (file && inputs.includes(path.resolve(file))) flags.refuse(`${flag} would overwrite the input ${quote(file)}.`);
  }
  flags.check();
  return options;
}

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

interface Progress {
  status: keyof typeof EXIT_STATUS;
  time: Time;
  rounds: number;
  events: number;
  requests: number;
  error?: { message: string; time?: string };
}

/** Runs rounds for one slice of wall time. Tells whether more remain. */
function runSlice(simulation: Simulation | ClassicSimulation, progress: Progress, until?: Time): boolean {
  const sliceEnd = Date.now() + SLICE_MS;
  for (let time = simulation.nextTime(); time !== null && time <= (until ?? time); time = simulation.nextTime()) {
    if (Date.now() >= sliceEnd) return true;
    progress.time = time;
    progress.events += simulation.output(time).length;
    simulation.transition(time, []);
    progress.rounds++;
  }
  return false;
}

/** Resolves to whether it reached the end without being interrupted. */
async function runInterruptibly(slice: () => boolean, recorder: Recorder): Promise<boolean> {
  const signal = interruption();
  // A signal handler waits for its turn, which an atomic that never returns would not give it. This does not wait.
  const context = createContext({ slice });
  try {
    while (runInContext('slice()', context, { breakOnSigint: true, displayErrors: false })) {
      recorder.flush();
      await new Promise(setImmediate);
      if (signal.aborted) return false;
    }
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') return false;
    throw error;
  }
}

/** Says once where a class that was written for the classic simulator would have been treated otherwise there. */
function tieWarner(warn: (message: string) => void): (leaf: Leaf, time: Time) => void {
  let hasWarned = false;
  return (leaf, time) => {
    if (hasWarned || leaf.kind !== 'atomic' || typeof leaf.type === 'function' || !leaf.type.program.isClassic) return;
    hasWarned = true;
    warn(
      `at ${formatTime(time)}, atomic ${quote(leaf.name)} gets input just as its timer ends. Classic CD++, which it ` +
        'was written for, may give another result: add --ties classic for that, or --ties parallel to keep this one.',
    );
  };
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

async function run(flags: Flags, options: ReturnType<typeof readOptions>, spares?: SpareProcesses): Promise<number> {
  const { request, until, logTypes, format, partitions, ties, ...settings } = options;
  const model = await loadModel(request, '.');
  const report = flags.has('--report')
    ? new (await import('../cdpp-report.js')).ModelReport(model, request.model)
    : undefined;
  for (const warning of [...model.warnings, ...(report?.problems ?? [])]) tell(formatProblem(warning));
  const [out, log, summary, page] = openSinks(flags, ['-o', '-l', '--summary', '--report']);
  const recorder = new Recorder({ out, log, logTypes, format, ...report?.recording });
  const warn = (message: string): void => {
    tell(`warning: ${message}`);
    report?.warn(message);
  };

  const progress: Progress = { status: 'DONE', time: 0n, rounds: 0, events: 0, requests: 0 };
  let simulation: Simulation | ClassicSimulation | undefined;
  try {
    const splitting = partitions > 1 ? await import('../cdpp-partitions.js') : undefined;
    const outcome = await splitting?.runPartitioned(model, request, {
      ...settings,
      partitions,
      spares,
      until,
      recorder,
      warn,
    });
    if (outcome) {
      Object.assign(progress, outcome);
      if (outcome.error) tell(`error: ${outcome.error.message}`);
    } else {
      const options = { ...settings, recorder, warn, onTie: ties ? undefined : tieWarner(warn) };
      const whole = new (ties === 'classic' ? ClassicSimulation : Simulation)(model, options);
      simulation = whole;
      if (!(await runInterruptibly(() => runSlice(whole, progress, until), recorder))) progress.status = 'ABORTED';
    }
    recorder.flush();
  } catch (error) {
    progress.status = 'ERROR';
    progress.error = { message: messageOf(error), time: formatTime(progress.time) };
    tell(`error: at ${progress.error.time}, ${progress.error.message}`);
  }

  const { status, events, requests, rounds, error } = progress;
  simulation?.release(status === 'DONE');
  const time = formatTime(progress.time);
  const record = {
    version: 1,
    status,
    profile: 'exact',
    events,
    requests,
    rounds,
    time,
    seed: settings.seed,
    error,
  };
  summary?.write(`${JSON.stringify(record, undefined, 2)}\n`);
  recorder.close();
  summary?.close();
  try {
    if (report) page?.write(report.html(record));
    page?.close();
  } catch (error) {
    tell(`warning: the report cannot be written: ${messageOf(error)}`);
  }
  if (flags.has('-s')) console.log(formatClock(progress.time));
  if (status === 'ABORTED') tell(`Stopped at ${time}. What was recorded is kept.`);
  if (status === 'DONE' && !out && !log && !summary && !page) {
    tell(`Done at ${time}: ${rounds} rounds, ${events} output events. Add -o or -l to record them.`);
  }
  return EXIT_STATUS[status];
}
