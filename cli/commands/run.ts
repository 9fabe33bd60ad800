import { registry } from '../../domains/registry.js';
import { type RunOptions, readSource, runSource } from '../../gateway/launch/run-source.js';
import { followRun } from '../follow-run.js';

export async function main(config: string, options: RunOptions & { out: string; watch?: boolean }): Promise<number> {
  if (options.watch) return (await import('../watch.js')).watchRun(readSource(config, registry), options);
  return followRun(options.out, (settings) => runSource(readSource(config, registry), { ...options, ...settings }));
}
