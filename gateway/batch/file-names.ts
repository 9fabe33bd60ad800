// A batch names a file by its path from the configuration's folder, which is the same on every machine.
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { isWithin } from '../../domains/kit/model-file.js';
import type { Digests } from '../launch/digests.js';

export function namedFrom(configuration: string, digests: Digests): Digests {
  const folder = path.dirname(configuration);
  // Node gives a module's path with its links resolved.
  const real = realpathSync(folder);
  const nameOf = (file: string): string => path.relative(isWithin(real, file) ? real : folder, file);
  return Object.fromEntries(Object.entries(digests).map(([file, digest]) => [nameOf(file), digest]));
}

export const fileNamed = (configuration: string, name: string): string =>
  path.resolve(path.dirname(configuration), name);
