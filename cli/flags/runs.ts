import { type Command, Option } from 'commander';
import { insertion, time, wallTime, wholeNumber } from './arguments.js';
import type { Lazily } from './lazily.js';
import {
  CONFIG_OR_SYSTEM,
  credentialsOption,
  profileOption,
  realtimeOption,
  stepOption,
  timeoutOption,
  transportOption,
} from './options.js';

/** The options that say how a run is carried out, and cannot change its events. */
const withRunningOptions = (command: Command): Command =>
  command
    .addOption(transportOption())
    .addOption(timeoutOption())
    .addOption(credentialsOption())
    .option('--stall <time>', 'the silence after which to say who waits for whom (default: 10s)', wallTime)
    .option('--restarts <n>', 'how often in a row a dead domain is started again (default: 3)', wholeNumber(0))
    .option('--checkpoint-every <time>', 'the simulated time between checkpoints (default: by the wall clock)', time)
    .option('--no-checkpoints', 'take no checkpoints, and use none')
    .addOption(realtimeOption());

export function addRunCommands(program: Command, lazily: Lazily): void {
  withRunningOptions(program.command('run'))
    .description('run a configuration')
    .argument('<config>', CONFIG_OR_SYSTEM)
    .option('--until <time>', 'the last time to simulate, as in 00:01:30:000 or 90s', time)
    .addOption(stepOption())
    .option('--out <dir>', 'the folder for results', 'results')
    .addOption(profileOption())
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .option('--from <dir>', 'start from the state that the run in this folder had at --at')
    .option('--at <time>', 'the time at which to branch off from that run', time)
    .option('--insert <event>', 'input for a branch, as TIME,DOMAIN,PORT,VALUE; may be repeated', insertion)
    .option('--no-journal', 'keep no record from which to recover')
    .option('--max-steps <n>', 'the most steps at one time (default: 10000)', wholeNumber(1))
    .option('--no-report', 'write no report.html')
    .addOption(new Option('--watch', 'show the run live in a browser').conflicts('report'))
    .action(lazily(() => import('../commands/run.js')));

  withRunningOptions(program.command('resume'))
    .description('go on with a run that was cut off')
    .argument('<dir>', 'the folder of its results')
    .action(lazily(() => import('../commands/resume.js')));

  program
    .command('verify')
    .description('repeat a run while varying all that must not change its result')
    .argument('<config>', CONFIG_OR_SYSTEM)
    .option('--until <time>', 'the last time to simulate, as in 00:01:30:000 or 90s', time)
    .addOption(stepOption())
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .addOption(profileOption())
    .addOption(timeoutOption())
    .addOption(credentialsOption())
    .action(lazily(() => import('../commands/verify.js')));

  program
    .command('replay')
    .description("run one domain alone against a run's record, and show the first difference")
    .argument('<dir>', 'the folder of its results')
    .requiredOption('--domain <uri>', 'the domain to run')
    .option('--out <dir>', "a folder for the domain's own files")
    .addOption(transportOption())
    .addOption(timeoutOption())
    .addOption(credentialsOption())
    .action(lazily(() => import('../commands/replay.js')));

  program
    .command('diff')
    .description('show where the events of two runs first differ')
    .argument('<first>', 'a folder of results, or its events.csv')
    .argument('<second>', 'another')
    .action(lazily(() => import('../commands/diff.js')));
}
