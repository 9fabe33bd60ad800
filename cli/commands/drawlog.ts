// `rise drawlog`: a log as text grids, with the command line of CD++'s DrawLog.
import { statSync } from 'node:fs';
import { locate } from '../../domains/cdpp-wrapper/files/sources.js';
import { loadSpaces } from '../../domains/cdpp-wrapper/model/read-model.js';
import { planDrawing } from '../../domains/cdpp-wrapper/output/drawing.js';
import { openSink } from '../../domains/cdpp-wrapper/output/sink.js';
import { drawLog } from '../../domains/cdpp-wrapper/standalone/draw-log.js';
import { quote } from '../../schemas/problems.js';
import { Flags } from '../flags/cdpp-flags.js';

const HELP = `Usage: rise drawlog -m MODEL [-c SPACE] [-l LOG] [options]

Prints a cell space as text grids, from a log written by rise cdpp or by CD++.

  -m FILE    the model (default model.ma)
  -c NAME    the cell space, if the model has more than one
  -l FILE    the log (default: standard input)
  -t TIME    the time of the first grid
  -i TIME    draw at this interval, rather than whenever a cell gives a value
  -w N       characters for each value (default 12)
  -p N       decimals (default 5)
  -0         leave zeros blank
  -n PORT    the neighbour port to draw (default out)
  -f N       print only the values of this plane, counted from 1
  -h, --help show this`;

const FLAGS = {
  command: 'drawlog',
  valued: ['-m', '-c', '-l', '-t', '-i', '-w', '-p', '-n', '-f'],
  bare: ['-0', '-h', '-?', '--help'],
};

/** Resolves to the exit status. */
export async function drawlogCommand(args: string[]): Promise<number> {
  const flags = new Flags(args, FLAGS);
  if (flags.has('-h', '-?', '--help')) {
    console.log(HELP);
    return 0;
  }
  const request = {
    coupledModel: flags.text('-c'),
    neighborPort: flags.text('-n'),
    width: flags.whole('-w'),
    precision: flags.whole('-p'),
    notPrintZero: flags.has('-0'),
    startTime: flags.text('-t'),
    timeInterval: flags.text('-i'),
    plane: flags.whole('-f'),
  };
  const name = flags.text('-l') ?? '-';
  const log = name === '-' ? undefined : locate('.', name);
  if (name !== '-' && (!log || statSync(log).isDirectory())) flags.refuse(`there is no log file ${quote(name)}.`);
  if (name === '-' && process.stdin.isTTY) flags.refuse('give the log with -l, or on standard input.');
  flags.check();

  const plan = planDrawing(loadSpaces({ model: flags.text('-m') ?? 'model.ma' }, '.'), request);
  const sink = openSink('');
  const outputs = await drawLog(log, plan, sink).finally(() => sink.close());
  if (outputs === 0) console.error(`warning: the log has no output of ${plan.space.name}; this is its initial state.`);
  return 0;
}
