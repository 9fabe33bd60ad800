import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from '../../domains/kit/child-process.js';
import type { Engines } from '../../gateway/server/engines.js';
import { domainTypes } from '../engines.js';
import { listExamples } from '../examples.js';
import { packageVersion } from '../package.js';

const PROGRAM = fileURLToPath(new URL('worker.js', import.meta.url));
const SECRETS = ['RISE_ADMIN_PASSWORD', 'RISE_PASSWORD', 'RISE_CREDENTIALS'];

/** A worker has another working folder, so paths that were meant from this one are made absolute. */
function workerEnvironment(): NodeJS.ProcessEnv {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SECRETS.includes(name)));
  for (const name of ['RISE_PYTHON', 'RISE_CACHE', 'NODE_EXTRA_CA_CERTS']) {
    const value = env[name];
    if (value && (name !== 'RISE_PYTHON' || /[\\/]/.test(value))) env[name] = path.resolve(value);
  }
  return env;
}

export const serverEngines = (program = PROGRAM): Engines => ({
  version: packageVersion,
  types: domainTypes(),
  examples: listExamples(),
  spawn(cwd, memoryMiB) {
    const args = [`--max-old-space-size=${Math.ceil(memoryMiB)}`, program];
    const child = new Child(process.execPath, args, { cwd, env: workerEnvironment(), ipc: true });
    child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
    return child;
  },
});
