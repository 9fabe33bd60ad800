import { type RunnerOptions, serveRunner } from '../../domains/iso21175-wrapper/standalone/serve-runner.js';
import { registry } from '../../domains/registry.js';
import { withSource } from '../../gateway/launch/run-source.js';
import { quote } from '../../schemas/problems.js';
import { SECOND, type Time } from '../../schemas/time.js';
import { EXIT_STATUS } from '../exit-status.js';
import { interruption, tell } from '../terminal.js';

export async function main(config: string, topic: string, options: RunnerOptions & { step?: Time }): Promise<number> {
  const { id, step, timeUnit = SECOND } = options;
  const signal = interruption();
  const onReady = (): void => tell(`the runner ${quote(id)} is ready on ${topic}`);
  const settings = { ...options, timeUnit, signal, onReady, onNote: tell };
  await withSource(config, registry, { step }, (source) => serveRunner(source, topic, settings));
  return signal.aborted ? EXIT_STATUS.ABORTED : 0;
}
