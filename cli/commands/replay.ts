import { registry } from '../../domains/registry.js';
import type { LaunchOptions } from '../../gateway/launch/launch.js';
import { replayDomain } from '../../gateway/launch/replay-domain.js';
import { quote } from '../../schemas/problems.js';
import { EXIT_STATUS } from '../exit-status.js';
import { count, interruption, printable, tell } from '../terminal.js';

export async function main(
  folder: string,
  options: Omit<LaunchOptions, 'registry'> & { domain: string },
): Promise<number> {
  const { domain: uri, ...launchOptions } = options;
  // The domain's process inherits it.
  process.env.RISE_REPLAY = '1';
  const result = await replayDomain(folder, uri, {
    ...launchOptions,
    registry,
    signal: interruption(),
    warn: (message) => tell(`warning: ${message}`),
    onChangedFile: (file) => tell(`note: ${file} has changed since the run.`),
  });
  if (!result) return EXIT_STATUS.ABORTED;
  const figures = `${count(result.inputs, 'input')} and ${count(result.outputs, 'output')}`;
  console.log(printable(`The domain ${quote(uri)} did as the record says, over ${figures}.`));
  if (result.hadFailed) console.log('It also answered the request that it had failed at.');
  return 0;
}
