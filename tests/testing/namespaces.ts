// Linux's namespaces stand in for a container and for a small disk.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { scratch } from './command.js';

/** Starts a command with process ids of its own, and ends it with the wrapper. */
export const CONTAINER = ['unshare', '-Urpf', '--kill-child', '--mount-proc'];

const isAllowed = spawnSync(CONTAINER[0], [...CONTAINER.slice(1), 'true']).status === 0;
export const needsNamespaces = { skip: !isAllowed && !process.env.CI && 'it needs unshare and user namespaces' };

/** A disk of this size at `folder`, for commands that `wrapper` starts. This process finds it at `seen`. */
export async function smallDisk(t, size) {
  const folder = scratch(t);
  const script = `mount -t tmpfs -o size=${size} none "$0" && echo mounted && exec cat`;
  const holder = spawn('unshare', ['-Urm', 'sh', '-c', script, folder]);
  t.after(() => holder.kill('SIGKILL'));
  await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
  const wrapper = ['nsenter', '-U', '-m', '--preserve-credentials', '-t', `${holder.pid}`];
  return { folder, wrapper, seen: `/proc/${holder.pid}/root${folder}` };
}
