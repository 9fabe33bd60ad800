// For tests that copy and flush a small folder hundreds of times.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

/** An empty folder until the test ends, in memory where the system has such a place. */
export function quickFolder(t) {
  const folder = fs.mkdtempSync(path.join(fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'rise-test-'));
  t.after(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Replaces `to`. It takes a fraction of the time of `fs.cpSync`. */
export function copyFolder(from, to) {
  fs.rmSync(to, { recursive: true, force: true });
  copyInto(from, to);
}

function copyInto(from, to) {
  fs.mkdirSync(to);
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const copy = entry.isDirectory() ? copyInto : fs.copyFileSync;
    copy(path.join(from, entry.name), path.join(to, entry.name));
  }
}
