import { Command, CommanderError } from 'commander';

/** Parses the command line and runs one command, loading only that command's code. Resolves to the exit status. */
export async function runProgram(args: string[]): Promise<number> {
  const program = new Command('rise').description('Couples simulators in one run through the RISE standard.');
  program.exitOverride();
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    throw error;
  }
}
