import type { Command } from 'commander';
import { list } from './arguments.js';
import type { Lazily } from './lazily.js';

export function addResultCommands(program: Command, lazily: Lazily): void {
  program
    .command('report')
    .description("write a run's report.html again, from its results")
    .argument('<dir>', 'the folder of its results')
    .option('--out <file>', 'the file to write (default: report.html in that folder)')
    .action(lazily(() => import('../commands/report.js')));

  program
    .command('export')
    .description("write a run's events for a spreadsheet")
    .argument('<dir>', 'the folder of its results, or its events.csv')
    .option('--out <file>', 'the file to write, or - (default: events-sheet.csv or events-wide.csv in that folder)')
    .option('--wide', 'write a row for each time and a column for each port')
    .option('--domain <uris>', 'only events from or to these domains', list)
    .option('--port <names>', 'only events on these ports', list)
    .option('--decimal-comma', 'write 1,5 for 1.5, and part the columns with semicolons')
    .action(lazily(() => import('../commands/export.js')));
}
