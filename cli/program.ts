import { Command, CommanderError, Option } from 'commander';
import { readCredentials } from '../gateway/launch/credentials-file.js';
import { packageVersion } from '../gateway/package.js';
import { factor, time, wallTime, wholeNumber } from './arguments.js';

/** A command's module exports a function from its arguments and options to the exit status. */
type Handler = (...args: never[]) => Promise<number> | number;

const profileOption = (): Option =>
  new Option('--profile <name>', 'by default exact, if every domain offers it').choices(['plain', 'exact']);
const jobsOption = (): Option =>
  new Option('--jobs <n>', 'the runs to make at a time (default: the cores)').argParser(wholeNumber(1, 1024));
const transportOption = (usual = 'stream'): Option =>
  new Option('--transport <name>', `how to reach domains (default: ${usual})`).choices([
    'stream',
    'http',
    'in-process',
  ]);
const timeoutOption = (): Option =>
  new Option('--timeout <time>', 'the silence after which a domain counts as dead (default: 60s)').argParser(wallTime);

const credentialsOption = (): Option =>
  new Option('--credentials <file>', 'lines of ADDRESS USER:PASSWORD')
    .env('RISE_CREDENTIALS')
    .argParser(readCredentials);

const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(/\s*,\s*/)];

const each = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** The options that say how a run is carried out, and cannot change its events. */
const withRunningOptions = (command: Command): Command =>
  command
    .addOption(transportOption())
    .addOption(timeoutOption())
    .addOption(credentialsOption())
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
    .addOption(profileOption())
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .option('--no-journal', 'keep no record from which to recover')
    .option('--max-steps <n>', 'the most steps at one time (default: 10000)', wholeNumber(1))
    .option('--no-report', 'write no report.html')
    .addOption(new Option('--watch', 'show the run live in a browser').conflicts('report'))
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
    .addOption(credentialsOption())
    .action(lazily(() => import('./commands/replay.js')));

  program
    .command('diff')
    .description('show where the events of two runs first differ')
    .argument('<first>', 'a folder of results, or its events.csv')
    .argument('<second>', 'another')
    .action(lazily(() => import('./commands/diff.js')));

  const repeated = (value: string, earlier: string[]): string[] => [...earlier, value];
  program
    .command('batch')
    .description('make many runs, and estimate statistics of their ports')
    .argument('<config>', 'the configuration file, or its folder')
    .requiredOption('--replications <n>', 'the runs for each parameter set', wholeNumber(1, 1_000_000))
    .requiredOption('--out <dir>', 'the folder for results; what it has already is not run again')
    .option('--sweep <name=a,b,c>', "values for a domain's <Param>; several make a grid", repeated, [])
    .option('--rows <file>', 'parameter sets from a CSV file')
    .option('--stat <domain.port[:measures]>', 'what to estimate: count, last, mean, time-mean', repeated, [])
    .option('--warm-up <time>', 'leave what happens before this out of the statistics', time)
    .option('--seed <n>', 'the master seed (default: 0)', wholeNumber(0))
    .option('--paired', 'give each replication the same seed in every set')
    .option('--until <time>', 'the last time to simulate', time)
    .addOption(profileOption())
    .addOption(transportOption('in-process'))
    .addOption(timeoutOption())
    .addOption(credentialsOption().conflicts('queue'))
    .addOption(jobsOption().conflicts('queue'))
    .option('--queue <url>', 'have the runs made by workers, through this Redis')
    .addOption(new Option('--wait <time>', 'how long to wait for a worker').argParser(wallTime).default(20_000, '20s'))
    .action(lazily(() => import('./commands/batch.js')));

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
    .action(lazily(() => import('./commands/worker.js')));

  program
    .command('report')
    .description("write a run's report.html again, from its results")
    .argument('<dir>', 'the folder of its results')
    .option('--out <file>', 'the file to write (default: report.html in that folder)')
    .action(lazily(() => import('./commands/report.js')));

  program
    .command('export')
    .description("write a run's events for a spreadsheet")
    .argument('<dir>', 'the folder of its results, or its events.csv')
    .option('--out <file>', 'the file to write, or - (default: events-sheet.csv in that folder)')
    .option('--domain <uris>', 'only events from or to these domains', list)
    .option('--port <names>', 'only events on these ports', list)
    .option('--decimal-comma', 'write 1,5 for 1.5, and part the columns with semicolons')
    .action(lazily(() => import('./commands/export.js')));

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
    .description('start a RISE server, or host the domains of configurations')
    .argument('[config...]', 'configuration files whose <Domain>s to host')
    .option('--port <n>', 'the port; 0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--data <dir>', 'the folder for accounts, frameworks and results', 'rise-data')
    .option('--cert <file>', 'serve TLS with this certificate chain, in PEM form')
    .option('--key <file>', "the certificate's private key")
    .option('--url <address>', 'the address that users know the server by, behind a proxy')
    .option('--reset-admin', 'give the account admin a new password, as at the first start')
    .option('--limit <name=value>', 'a limit for this start, such as memoryMiB=4096', list)
    .action(lazily(() => import('./commands/serve.js')));

  program
    .command('submit')
    .description("upload a configuration's folder to a server, follow its run and download the results")
    .argument('<config>', 'the configuration file, or its folder')
    .addOption(new Option('--server <address>', 'the server').env('RISE_SERVER').default('http://127.0.0.1:8080'))
    .addOption(new Option('--user <name>', 'the account; its password is RISE_PASSWORD, or asked for').env('RISE_USER'))
    .addOption(credentialsOption())
    .option('--name <name>', "the framework to make or replace (default: the configuration's name)")
    .option('--out <dir>', 'the folder for results', 'results')
    .option('--until <time>', 'the last time to simulate', time)
    .addOption(new Option('--profile <name>', 'as for rise run').choices(['plain', 'exact']))
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .addOption(new Option('--realtime [factor]', 'keep pace with the wall clock').preset('1').argParser(factor))
    .option('--detach', 'start the run, and do not wait for it')
    .addOption(new Option('--attach', 'follow the run that was submitted before').conflicts('detach'))
    .action(lazily(() => import('./commands/submit.js')));

  program
    .command('soa')
    .description('run a DEVS/SOA model on servers, through their SOAP services')
    .argument('[model]', 'a module, as file.ts or file.ts:export')
    .option(
      '--server <addresses>',
      'the servers that take components in turn (default: RISE_SERVER, or port 8080 here)',
      list,
    )
    .option('--coordinator <address>', 'the server that coordinates (default: the first)')
    .option('--assign <component=server>', "a component's server, by address or by its number in the list", list)
    .option('--components', "list the model's top-level components, and run nothing")
    .option('--param <name=value>', 'a parameter of the model', each)
    .option('--file <file>', 'upload this too, besides the model and what it imports', each)
    .option('--package <name>', "what to call the upload (default: the model's name)")
    .option('--until <time>', 'the last time to simulate', time)
    .option('--iterations <n>', 'the most cycles of the coordinator', wholeNumber(0))
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .addOption(
      new Option('--realtime [factor]', 'let each simulator keep its own clock')
        .preset('1')
        .argParser(factor)
        .conflicts('iterations'),
    )
    .option('--out <dir>', 'a folder for events.csv')
    .addOption(new Option('--user <name>', 'the account; its password is RISE_PASSWORD, or asked for').env('RISE_USER'))
    .addOption(credentialsOption())
    .option('--wsdl <service>', 'print the WSDL of Simulation, RTSimulation or MainService')
    .action(lazily(() => import('./commands/soa.js')));

  program
    .command('conform')
    .description('test whether an engine can take part in a run')
    .argument('[url]', 'the address of a domain that is up')
    .option('--command <command>', 'test a program on a pipe')
    .option('--type <type>', 'test a Type of <Domain>, with --model')
    .option('--soap <endpoint>', 'test a DEVS/SOA Simulation service')
    .option('--model <file>', 'the reference models for --type, or to upload for --soap')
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
    .action(lazily(() => import('./commands/conform.js')));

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
