import { followRun } from '../follow-run.js';
import { type RunOptions, readSource, runSource } from '../launch/run-source.js';

export async function main(config: string, options: RunOptions & { out: string; watch?: boolean }): Promise<number> {
  if (options.watch) return (await import('../watch.js')).watchRun(readSource(config), options);
  return followRun(options.out, (settings) => runSource(readSource(config), { ...options, ...settings }));
}
