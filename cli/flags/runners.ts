import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseClasses, TIME_TYPES, VALUE_FORMS } from '../../domains/iso21175-wrapper/settings.js';
import { list, time, wholeNumber } from './arguments.js';
import type { Lazily } from './lazily.js';
import { CONFIG_OR_SYSTEM, credentialsOption, stepOption, timeoutOption, transportOption } from './options.js';

function unit(text: string): bigint {
  if (time(text) === 0n) throw new InvalidArgumentError('It must be above zero.');
  return time(text);
}

function classes(text: string, earlier?: Record<string, string>): Record<string, string> {
  const given = parseClasses(text.trim());
  if (!given) throw new InvalidArgumentError('Write PORT=CLASS.');
  return { ...earlier, ...given };
}

/** What a runner and its coordinator must agree on. */
export const withAgreementOptions = (command: Command, usualValues: string): Command =>
  command
    .addOption(new Option('--time-type <type>', "the type of a runner's times (default: float64)").choices(TIME_TYPES))
    .option('--time-unit <time>', 'what its time 1 means (default: 1s)', unit)
    .addOption(new Option('--values <form>', `the form of its values (default: ${usualValues})`).choices(VALUE_FORMS))
    .option('--classes <port=class>', 'the Java class of the values that are sent on a port', classes);

export function addRunnerCommand(program: Command, lazily: Lazily): void {
  const runner = program
    .command('runner')
    .description('serve a configuration as a runner of the draft ISO 21175-2')
    .argument('<config>', CONFIG_OR_SYSTEM)
    .argument('<topic>', 'as in kafka://127.0.0.1:9092/TOPIC')
    .requiredOption('--id <name>', 'the model identifier to answer to')
    .option('--run <id>', 'serve this run, and exit (default: every run, until Ctrl-C)')
    .option('--max-runs <n>', 'the most runs to serve at once (default: 32)', wholeNumber(1))
    .option('--domain <uri>', 'serve only this domain');
  withAgreementOptions(runner, 'object')
    .option('--allow-param <names>', 'the parameters that a coordinator may set', list)
    .option('--out <dir>', "a folder for the domains' own files, with one in it for each run")
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .addOption(stepOption())
    .addOption(transportOption())
    .addOption(timeoutOption())
    .addOption(credentialsOption())
    .action(lazily(() => import('../commands/runner.js')));
}
