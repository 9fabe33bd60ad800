// Runs the built `rise` command on files in a scratch folder.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';

export const RISE = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

export function scratch(t: TestContext, files: Record<string, string | Buffer> = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-cdpp-'));
  t.after(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return {
    folder,
    read: (name: string) => fs.readFileSync(path.join(folder, name), 'utf8'),
    rise: (...args: string[]) => spawnSync(process.execPath, [RISE, ...args], { cwd: folder, encoding: 'utf8' }),
  };
}
