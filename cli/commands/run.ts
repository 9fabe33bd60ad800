import { followRun } from '../follow-run.js';
import { type RunOptions, readSource, runSource } from '../launch/run-source.js';

export function main(config: string, options: RunOptions & { out: string }): Promise<number> {
  return followRun(options.out, (settings) => runSource(readSource(config), { ...options, ...settings }));
}
