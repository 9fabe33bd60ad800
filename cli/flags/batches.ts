import { type Command, Option } from 'commander';
import { each, insertion, list, time, wallTime, wholeNumber } from './arguments.js';
import type { Lazily } from './lazily.js';
import {
  CONFIG_OR_SYSTEM,
  credentialsOption,
  jobsOption,
  profileOption,
  stepOption,
  timeoutOption,
  transportOption,
} from './options.js';

export function addBatchCommands(program: Command, lazily: Lazily): void {
  program
    .command('batch')
    .description('make many runs, and estimate statistics of their ports')
    .argument('<config>', CONFIG_OR_SYSTEM)
    .requiredOption('--replications <n>', 'the runs for each parameter set', wholeNumber(1, 1_000_000))
    .requiredOption('--out <dir>', 'the folder for results; what it has already is not run again')
    .option('--sweep <name=a,b,c>', "values for a domain's <Param>; several make a grid", each, [])
    .option('--rows <file>', 'parameter sets from a CSV file')
    .option('--stat <domain.port[:measures]>', 'what to estimate: count, last, mean, time-mean', each, [])
    .option('--warm-up <time>', 'leave what happens before this out of the statistics', time)
    .option('--from <dir>', 'start every run from the state that the run in this folder had at --at')
    .option('--at <time>', 'the time at which to branch off from that run', time)
    .option('--insert <event>', 'input for every branch, as TIME,DOMAIN,PORT,VALUE; may be repeated', insertion)
    .option('--seed <n>', 'the master seed (default: 0)', wholeNumber(0))
    .option('--paired', 'give each replication the same seed in every set')
    .option('--until <time>', 'the last time to simulate', time)
    .addOption(stepOption())
    .addOption(profileOption())
    .addOption(transportOption('in-process'))
    .addOption(timeoutOption())
    .addOption(credentialsOption().conflicts('queue'))
    .addOption(jobsOption().conflicts('queue'))
    .option('--queue <url>', 'have the runs made by workers, through this Redis')
    .addOption(new Option('--wait <time>', 'how long to wait for a worker').argParser(wallTime).default(20_000, '20s'))
    .action(lazily(() => import('../commands/batch.js')));

  program
    .command('worker')
    .description("make runs from a batch's queue; it runs whatever code is queued")
    .requiredOption('--queue <url>', 'the Redis server, as in redis://127.0.0.1:6379')
    .addOption(jobsOption())
    .addOption(
      new Option('--lease <time>', 'the silence after which its runs go to others')
        .argParser(wallTime)
        .default(10_000, '10s'),
    )
    .option('--sandbox', 'confine each run with bubblewrap')
    .option('--limit <name=value>', 'a limit of the sandbox, such as memoryMiB=4096', list)
    .action(lazily(() => import('../commands/worker.js')));
}
