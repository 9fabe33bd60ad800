#!/usr/bin/env node
import { InputError, messageOf } from '../schemas/problems.js';
import { printable } from './terminal.js';

async function main(args: string[]): Promise<number> {
  // CD++'s tools have a command line of their own, and start sooner without commander.
  if (args[0] === 'cdpp') return (await import('./commands/cdpp.js')).cdppCommand(args.slice(1));
  if (args[0] === 'drawlog') return (await import('./commands/drawlog.js')).drawlogCommand(args.slice(1));
  const { runProgram } = await import('./program.js');
  return runProgram(args);
}

// A closed pipe, as in `rise run | head`, is no reason to lose a run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  console.error(printable(error instanceof InputError ? error.message : `error: ${messageOf(error)}`));
  process.exitCode = error instanceof InputError ? 2 : 1;
}
