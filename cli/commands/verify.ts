import { registry } from '../../domains/registry.js';
import { type RunOptions, type RunSource, withSource } from '../../gateway/launch/run-source.js';
import { type VerifyOptions, verify } from '../../gateway/verify/verify.js';
import { EXIT_STATUS } from '../exit-status.js';
import { verdictReport } from '../print/verify.js';
import { interruption, printable, StatusLine } from '../terminal.js';

type VerifyFlags = Omit<VerifyOptions, 'signal'> & Pick<RunOptions, 'step'>;

export function main(config: string, options: VerifyFlags): Promise<number> {
  return withSource(config, registry, options, (source) => showVerdict(source, options));
}

async function showVerdict(source: RunSource, options: VerifyFlags): Promise<number> {
  const line = new StatusLine();
  const signal = interruption();
  let runs = 0;
  try {
    const verdict = await verify(source, {
      ...options,
      signal,
      onRun: (name) => line.show(`run ${++runs}, with ${name}`),
      onWarning: (message) => line.print(`warning: ${message}`),
    }).finally(() => line.clear());
    console.log(printable(verdictReport(verdict)));
    return verdict.kind === 'stands' ? EXIT_STATUS.DONE : EXIT_STATUS.ERROR;
  } catch (error) {
    if (!signal.aborted) throw error;
    line.print('Interrupted, so there is no verdict.');
    return EXIT_STATUS.ABORTED;
  }
}
