import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { InputError, messageOf, quote } from '../../../schemas/problems.js';

/** Tells a process from a later one with its id, where the system shows when it began. Nothing if it is dead. */
function identityOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? undefined : `${pid} ${fields[19]}`;
  } catch {
    try {
      return pid > 0 && process.kill(pid, 0) ? `${pid}` : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Keeps a second server out of a data folder. Returns the function that lets go of it. */
export function lockFolder(folder: string): () => void {
  const file = path.join(folder, 'server.lock');
  for (let isFirst = true; ; isFirst = false) {
    try {
      writeFileSync(file, identityOf(process.pid) ?? '', { flag: 'wx' });
      return () => rmSync(file, { force: true });
    } catch (error) {
      if (!isFirst || (error as NodeJS.ErrnoException).code !== 'EEXIST') {
        throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another --data.`);
      }
    }
    const holder = readFileSync(file, 'utf8');
    const pid = Number.parseInt(holder, 10);
    if (identityOf(pid) === holder) {
      throw new InputError(`process ${pid} is serving from ${quote(folder)}. Stop it, or choose another --data.`);
    }
    rmSync(file, { force: true });
  }
}
