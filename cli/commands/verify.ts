import { registry } from '../../domains/registry.js';
import { readSource } from '../../gateway/launch/run-source.js';
import { type VerifyOptions, verify } from '../../gateway/verify/verify.js';
import { EXIT_STATUS } from '../exit-status.js';
import { verdictReport } from '../print/verify.js';
import { interruption, printable, StatusLine } from '../terminal.js';

export async function main(config: string, options: Omit<VerifyOptions, 'signal'>): Promise<number> {
  const line = new StatusLine();
  const signal = interruption();
  let runs = 0;
  try {
    const verdict = await verify(readSource(config, registry), {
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
