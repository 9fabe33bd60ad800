import type { Command } from 'commander';
import type { Lazily } from './lazily.js';

export function addConfigurationCommands(program: Command, lazily: Lazily): void {
  program
    .command('check')
    .description('report every mistake in a configuration and its models, without running')
    .argument('<config>', 'the configuration file, or its folder')
    .action(lazily(() => import('../commands/check.js')));

  program
    .command('init')
    .description('copy a working example to start from')
    .argument('[dir]', 'the folder to make')
    .option('--example <name>', 'the example to copy', 'gpt')
    .option('--list', 'list the examples')
    .action(lazily(() => import('../commands/init.js')));
}
