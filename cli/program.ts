import { Command, CommanderError, Option } from 'commander';
import { factor, time, wallTime, wholeNumber } from './arguments.js';
import { packageVersion } from './package.js';

/** A command's module exports a function from its arguments and options to the exit status. */
type Handler = (...args: never[]) => Promise<number> | number;

const transportOption = (): Option =>
  new Option('--transport <name>', 'how to reach domains (default: stream)').choices(['stream', 'http', 'in-process']);
const timeoutOption = (): Option =>
  new Option('--timeout <time>', 'the silence after which a domain counts as dead (default: 60s)').argParser(wallTime);

/** The options that say how a run is carried out, and cannot change its events. */
const withRunningOptions = (command: Command): Command =>
  command
    .addOption(transportOption())
    .addOption(timeoutOption())
    .option('--stall <time>', 'the silence after which to say who waits for whom (default: 10s)', wallTime)
    .option('--restarts <n>', 'how often in a row a dead domain is started again (default: 3)', wholeNumber(0))
    .addOption(new Option('--realtime [factor]', 'keep pace with the wall clock').preset('1').argParser(factor));

/** Parses the command line and runs one command, loading only that command's code. Resolves to the exit status. */
export async function runProgram(args: string[]): Promise<number> {
  let status = 0;
  const lazily =
    (load: () => Promise<{ main: Handler }>) =>
    async (...given: unknown[]): Promise<void> => {
      status = await (await load()).main(...(given as never[]));
    };
  const program = new Command('rise')
    .description('Couples simulators in one run through the RISE standard.')
    .version(packageVersion)
    .exitOverride();

  withRunningOptions(program.command('run'))
    .description('run a configuration')
    .argument('<config>', 'the configuration file, or its folder')
    .option('--until <time>', 'the last time to simulate, as in 00:01:30:000 or 90s', time)
    .option('--out <dir>', 'the folder for results', 'results')
    .addOption(
      new Option('--profile <name>', 'by default exact, if every domain offers it').choices(['plain', 'exact']),
    )
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .option('--max-steps <n>', 'the most steps at one time (default: 10000)', wholeNumber(1))
    .action(lazily(() => import('./commands/run.js')));

  withRunningOptions(program.command('resume'))
    .description('go on with a run that was cut off')
    .argument('<dir>', 'the folder of its results')
    .action(lazily(() => import('./commands/resume.js')));

  program
    .command('replay')
    .description("run one domain alone against a run's record, and show the first difference")
    .argument('<dir>', 'the folder of its results')
    .requiredOption('--domain <uri>', 'the domain to run')
    .option('--out <dir>', "a folder for the domain's own files")
    .addOption(transportOption())
    .addOption(timeoutOption())
    .action(lazily(() => import('./commands/replay.js')));

  program
    .command('diff')
    .description('show where the events of two runs first differ')
    .argument('<first>', 'a folder of results, or its events.csv')
    .argument('<second>', 'another')
    .action(lazily(() => import('./commands/diff.js')));

  program
    .command('check')
    .description('report every mistake in a configuration and its models, without running')
    .argument('<config>', 'the configuration file, or its folder')
    .action(lazily(() => import('./commands/check.js')));

  program
    .command('init')
    .description('copy a working example to start from')
    .argument('[dir]', 'the folder to make')
    .option('--example <name>', 'the example to copy', 'gpt')
    .option('--list', 'list the examples')
    .action(lazily(() => import('./commands/init.js')));

  program
    .command('serve')
    .description('host the domains of configurations over HTTP')
    .argument('[config...]', 'configuration files whose <Domain>s to host')
    .option('--port <n>', 'the port; 0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <address>', 'a loopback address', '127.0.0.1')
    .option('--data <dir>', 'the folder for results', 'rise-data')
    .action(lazily(() => import('./commands/serve.js')));

  // These two read CD++'s own command line, so main.ts hands them over before this runs. They stand here for the help.
  program.command('cdpp').description("run one CD++ model, with CD++'s command line");
  program.command('drawlog').description('print the cell spaces in a CD++ log as text grids');

  try {
    await program.parseAsync(args, { from: 'user' });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    throw error;
  }
}
