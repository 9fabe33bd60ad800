import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const sourceFolders = ['schemas', 'gateway', 'domains', 'conformance', 'cli', 'sdk/python'];

/** Every file below these folders, relative to the root. */
export function filesIn(folders) {
  return folders
    .filter((folder) => fs.existsSync(path.join(root, folder)))
    .flatMap((folder) => fs.readdirSync(path.join(root, folder), { recursive: true }).map((f) => path.join(folder, f)))
    .filter((file) => !file.includes('__pycache__') && fs.statSync(path.join(root, file)).isFile())
    .sort();
}

/** Runs a program in the root, and exits with its status if it fails. */
export function runOrExit(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
