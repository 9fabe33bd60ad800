import path from 'node:path';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';
import { takeLock } from '../../files/lock.js';

/** Keeps a second server out of a data folder. Resolves to the function that lets go of it. */
export async function lockFolder(folder: string, advice = 'Stop it, or choose another --data.'): Promise<() => void> {
  try {
    return await takeLock(path.join(folder, 'server.lock'), {
      refusal: (holder) => `${holder} is serving from ${quote(folder)}. ${advice}`,
      onLost() {
        // Even an orderly stop would write over what the other server has acknowledged.
        console.error(`error: another server has taken over ${quote(folder)}, so this one ends.`);
        process.exit(1);
      },
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another --data.`);
  }
}
