import type { Command } from 'commander';
import type { Lazily } from './lazily.js';
import { CONFIG_OR_SYSTEM, stepOption } from './options.js';

export function addConfigurationCommands(program: Command, lazily: Lazily): void {
  program
    .command('check')
    .description('report every mistake in a configuration and its models, without running')
    .argument('<config>', CONFIG_OR_SYSTEM)
    .addOption(stepOption())
    .action(lazily(() => import('../commands/check.js')));

  program
    .command('init')
    .description('copy a working example to start from')
    .argument('[dir]', 'the folder to make')
    .option('--example <name>', 'the example to copy', 'gpt')
    .option('--list', 'list the examples')
    .action(lazily(() => import('../commands/init.js')));

  program
    .command('import')
    .description('write a system of SSP out as a configuration, with its FMUs')
    .argument('<system>', 'the .ssp or .ssd file, or the unpacked folder')
    .argument('<dir>', 'the folder to write to')
    .addOption(stepOption())
    .action(lazily(() => import('../commands/import.js')));
}
