import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const FIRST_DESCRIPTOR = 3;

const execute = (program: string, args: string[]): string =>
  execFileSync(program, args, { env: { PATH: `${process.env.PATH}:/usr/bin:/bin` }, stdio: 'pipe', encoding: 'utf8' });

/** In a sandbox no named pipe can be made. But under /proc, Linux has a name for each pipe that a process holds. */
function withHeldPipes<T>(count: number, open: (names: string[]) => T): T {
  const descriptors = Array.from({ length: count }, (_, index) => FIRST_DESCRIPTOR + index);
  let script = 'sleep 60 >/dev/null 2>&1 & echo $!';
  for (const descriptor of descriptors) script = `: | { exec ${descriptor}<&0; ${script}; }`;
  const holder = Number.parseInt(execute('sh', ['-c', script]), 10);
  try {
    return open(descriptors.map((descriptor) => `/proc/${holder}/fd/${descriptor}`));
  } finally {
    process.kill(holder, 'SIGKILL');
  }
}

/**
 * Node's own pipes to a child cannot be waited on without its event loop. Named ones can. The names last only while
 * `open` runs, in a folder that no other user can enter.
 */
export function withNamedPipes<T>(count: number, open: (names: string[]) => T): T {
  const folder = mkdtempSync(path.join(tmpdir(), 'rise-pipes-'));
  try {
    const names = Array.from({ length: count }, (_, index) => path.join(folder, String(index)));
    try {
      execute('mkfifo', names);
    } catch (error) {
      if (process.platform !== 'linux') throw error;
      return withHeldPipes(count, open);
    }
    return open(names);
  } finally {
    rmSync(folder, { recursive: true, force: true });
    // While the last file that Node 20 looked at is a pipe, it does not follow links to the packages that it imports.
    statSync(process.execPath);
  }
}
