import { Command, CommanderError, Option } from 'commander';
import { factor, time, wallTime, wholeNumber } from './arguments.js';
import { packageVersion } from './package.js';

/** A command's module exports a function from its arguments and options to the exit status. */
type Handler = (...args: never[]) => Promise<number> | number;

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

  program
    .command('run')
    .description('run a configuration')
    .argument('<config>', 'the configuration file, or its folder')
    .option('--until <time>', 'the last time to simulate, as in 00:01:30:000 or 90s', time)
    .option('--out <dir>', 'the folder for results', 'results')
    .addOption(
      new Option('--profile <name>', 'by default exact, if every domain offers it').choices(['plain', 'exact']),
    )
    .addOption(
      new Option('--transport <name>', 'how to reach domains')
        .choices(['stream', 'http', 'in-process'])
        .default('stream'),
    )
    .option('--timeout <time>', 'the silence after which a domain counts as dead (default: 60s)', wallTime)
    .option('--stall <time>', 'the silence after which to say who waits for whom (default: 10s)', wallTime)
    .addOption(new Option('--realtime [factor]', 'keep pace with the wall clock').preset('1').argParser(factor))
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .option('--max-steps <n>', 'the most steps at one time (default: 10000)', wholeNumber(1))
    .action(lazily(() => import('./commands/run.js')));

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
