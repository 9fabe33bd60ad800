import { Command, CommanderError } from 'commander';
import { packageVersion } from '../gateway/package.js';
import { addBatchCommands } from './flags/batches.js';
import { addConfigurationCommands } from './flags/configurations.js';
import { addConformanceCommands } from './flags/conformance.js';
import type { Lazily } from './flags/lazily.js';
import { addResultCommands } from './flags/results.js';
import { addRunnerCommand } from './flags/runners.js';
import { addRunCommands } from './flags/runs.js';
import { addServerCommands } from './flags/servers.js';

/** Parses the command line and runs one command, loading only that command's code. Resolves to the exit status. */
export async function runProgram(args: string[]): Promise<number> {
  let status = 0;
  const lazily: Lazily =
    (load) =>
    async (...given) => {
      status = await (await load()).main(...(given as never[]));
    };
  const program = new Command('rise')
    .description('Couples simulators in one run through the RISE standard.')
    .version(packageVersion)
    .exitOverride();

  // The help lists the commands in this order.
  addRunCommands(program, lazily);
  addBatchCommands(program, lazily);
  addResultCommands(program, lazily);
  addConfigurationCommands(program, lazily);
  addServerCommands(program, lazily);
  addRunnerCommand(program, lazily);
  addConformanceCommands(program, lazily);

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
