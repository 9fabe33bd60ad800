import path from 'node:path';
import { LIMITS } from '../../domains/cdpp-wrapper/limits.js';
import type { ModelRequest } from '../../domains/cdpp-wrapper/model/read-model.js';
import { MOST_PRECISION, MOST_WIDTH, type NumberFormat } from '../../domains/cdpp-wrapper/output/format.js';
import { MESSAGE_TYPES, parseMessageTypes } from '../../domains/cdpp-wrapper/output/message-log.js';
import type { ModelRunSettings } from '../../domains/cdpp-wrapper/standalone/settings.js';
import { parseNumber } from '../../domains/cdpp-wrapper/values.js';
import { quote } from '../../schemas/problems.js';
import type { Flags } from './cdpp-flags.js';

export const HELP = `Usage: rise cdpp [-m MODEL] [-e EVENTS] [-t TIME] [-l LOG] [-o OUT] [options]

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

export const FLAGS = {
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

function parseFormat(text: string): NumberFormat | undefined {
  const [width, precision] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  return width <= MOST_WIDTH && precision <= MOST_PRECISION ? { width, precision } : undefined;
}

function parseTies(text: string): ModelRunSettings['ties'] {
  return text === 'parallel' || text === 'classic' ? text : undefined;
}

function parseTolerance(text: string): number | undefined {
  const tolerance = parseNumber(text);
  return tolerance !== undefined && tolerance >= 0 ? tolerance : undefined;
}

export interface CdppOptions extends Pick<ModelRunSettings, 'until' | 'seed' | 'maxSteps' | 'tolerance' | 'ties'> {
  request: ModelRequest;
  logTypes?: string;
  format?: NumberFormat;
  partitions: number;
}

export function readOptions(flags: Flags): CdppOptions {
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
    ties: flags.read('--ties', parseTies, 'Give parallel or classic.'),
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
