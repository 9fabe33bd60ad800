import { registry } from '../../domains/registry.js';
import { type RunOptions, runSource, withSource } from '../../gateway/launch/run-source.js';
import { followRun } from '../follow-run.js';

export function main(config: string, options: RunOptions & { out: string; watch?: boolean }): Promise<number> {
  return withSource(config, registry, options, async (source) => {
    if (options.watch) return (await import('../watch.js')).watchRun(source, options);
    return followRun(options.out, (settings) => runSource(source, { ...options, ...settings }));
  });
}
