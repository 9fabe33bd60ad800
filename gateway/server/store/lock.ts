import path from 'node:path';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';
import { takeLock } from '../../files/lock.js';

/** Keeps a second server out of a data folder. Returns the function that lets go of it. */
export function lockFolder(folder: string): () => void {
  const refusal = (pid: number): string =>
    `process ${pid} is serving from ${quote(folder)}. Stop it, or choose another --data.`;
  try {
    return takeLock(path.join(folder, 'server.lock'), refusal);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another --data.`);
  }
}
