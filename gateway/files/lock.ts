import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { InputError } from '../../schemas/problems.js';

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

/** Keeps others away from a file's folder, and returns the function that lets go. `refusal` words the error if one has it. */
export function takeLock(file: string, refusal: (pid: number) => string): () => void {
  for (let isFirst = true; ; isFirst = false) {
    try {
      writeFileSync(file, identityOf(process.pid) ?? '', { flag: 'wx' });
      return () => rmSync(file, { force: true });
    } catch (error) {
      if (!isFirst || (error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
    const holder = readFileSync(file, 'utf8');
    const pid = Number.parseInt(holder, 10);
    if (identityOf(pid) === holder) throw new InputError(refusal(pid));
    rmSync(file, { force: true });
  }
}
