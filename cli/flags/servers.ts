import { type Command, Option } from 'commander';
import { credentialsWithFiles, each, factor, list, time, wholeNumber } from './arguments.js';
import type { Lazily } from './lazily.js';
import { credentialsOption, realtimeOption, userOption } from './options.js';

export function addServerCommands(program: Command, lazily: Lazily): void {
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
    .option('--trust-proxy <addresses>', 'the proxies whose X-Forwarded-For says who is calling', list)
    .option('--reset-admin', 'give the account admin a new password, as at the first start')
    .option('--limit <name=value>', 'a limit for this start, such as memoryMiB=4096', list)
    .action(lazily(() => import('../commands/serve.js')));

  program
    .command('backup')
    .description("copy a server's data folder, without stopping the server")
    .argument('<folder>', 'a new folder for the backup')
    .option('--data <dir>', "the server's data folder", 'rise-data')
    .action(lazily(() => import('../commands/backup.js')));

  program
    .command('restore')
    .description("make a server's data folder from a backup")
    .argument('<folder>', 'the backup')
    .option('--data <dir>', 'the data folder to make', 'rise-data')
    .action(lazily(() => import('../commands/restore.js')));

  program
    .command('check-data')
    .description("check a server's data folder, and repair it")
    .argument('[dir]', 'the data folder', 'rise-data')
    .option('--repair', 'mend what can be mended, and set the rest aside; the server must be stopped')
    .action(lazily(() => import('../commands/check-data.js')));

  program
    .command('submit')
    .description("upload a configuration's folder to a server, follow its run and download the results")
    .argument('<config>', 'the configuration file, or its folder')
    .addOption(new Option('--server <address>', 'the server').env('RISE_SERVER').default('http://127.0.0.1:8080'))
    .addOption(userOption())
    .addOption(credentialsOption().argParser(credentialsWithFiles))
    .option('--name <name>', "the framework to make or replace (default: the configuration's name)")
    .option('--out <dir>', 'the folder for results', 'results')
    .option('--until <time>', 'the last time to simulate', time)
    .addOption(new Option('--profile <name>', 'as for rise run').choices(['plain', 'exact']))
    .option('--seed <n>', 'the seed for random numbers (default: 0)', wholeNumber(0))
    .addOption(realtimeOption())
    .option('--detach', 'start the run, and do not wait for it')
    .addOption(new Option('--attach', 'follow the run that was submitted before').conflicts('detach'))
    .action(lazily(() => import('../commands/submit.js')));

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
    .addOption(userOption())
    .addOption(credentialsOption())
    .option('--wsdl <service>', 'print the WSDL of Simulation, RTSimulation or MainService')
    .action(lazily(() => import('../commands/soa.js')));
}
