import type { Command } from 'commander';
import { each, list, wallTime, wholeNumber } from './arguments.js';
import type { Lazily } from './lazily.js';
import { credentialsOption } from './options.js';
import { withAgreementOptions } from './runners.js';

export function addConformanceCommands(program: Command, lazily: Lazily): void {
  const conform = program
    .command('conform')
    .description('test whether an engine can take part in a run')
    .argument('[url]', 'the address of a domain that is up')
    .option('--command <command>', 'test a program on a pipe')
    .option('--type <type>', 'test a Type of <Domain>, with --model')
    .option('--soap <endpoint>', 'test a DEVS/SOA Simulation service')
    .option('--runner <topic>', 'test a runner of the draft ISO 21175-2, which --command may start')
    .option('--id <name>', "the runner's model identifier (default: subject)");
  withAgreementOptions(conform, 'text')
    .option('--model <file>', 'the reference models for --type, or to upload for --soap')
    .option('--param <name=value>', 'a parameter for every model that is started', each)
    .addOption(credentialsOption())
    .option('--level <names>', 'only these of protocol, semantics and federation', list)
    .option('--case <patterns>', 'only these sections, clauses, or cases with this in their name', list)
    .option('--list', 'list the cases, and run none')
    .option('--known-failures <file>', 'cases that are expected to fail, one a line')
    .option('--strict', 'let a failed SHOULD fail the run too')
    .option('--timeout <time>', 'the longest wait for a reply (default: 10s)', wallTime)
    .option('--seed <n>', 'the seed of the first random network (default: 0)', wholeNumber(0))
    .option('--networks <n>', 'random networks in each federation case (default: 4)', wholeNumber(1))
    .option('--jobs <n>', 'cases to run at once; a URL gets one (default: the cores, up to 4)', wholeNumber(1, 64))
    .option('--name <text>', 'what to call the engine in reports')
    .option('--json <file>', 'write the result as JSON')
    .option('--junit <file>', 'write the result as JUnit XML')
    .option('--html <file>', 'write the result as one HTML page')
    .option('--compare <files...>', 'earlier JSON results to set side by side')
    .option('--verbose', 'print every case, and more messages')
    .action(lazily(() => import('../commands/conform.js')));
}
