import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

/**
 * Node's own pipes to a child cannot be waited on without its event loop. Named ones can. The names last only while
 * `open` runs, in a folder that no other user can enter.
 */
export function withNamedPipes<T>(count: number, open: (names: string[]) => T): T {
  const folder = mkdtempSync(path.join(tmpdir(), 'rise-pipes-'));
  try {
    const names = Array.from({ length: count }, (_, index) => path.join(folder, String(index)));
    execFileSync('mkfifo', names, { env: { PATH: `${process.env.PATH}:/usr/bin:/bin` }, stdio: 'pipe' });
    return open(names);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
