import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

export const inProject = (...parts: string[]): string => path.join(ROOT, ...parts);

export const RISE = inProject('dist/cli/main.js');

const cleanUps = new Set<() => void>();
process.on('exit', () => {
  for (const cleanUp of [...cleanUps].reverse()) cleanUp();
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(130));

/** `cleanUp` follows `work`, even if the benchmark is interrupted. */
export async function followedBy<T>(cleanUp: () => void, work: () => Promise<T>): Promise<T> {
  cleanUps.add(cleanUp);
  try {
    return await work();
  } finally {
    cleanUps.delete(cleanUp);
    cleanUp();
  }
}

export function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(path.join(tmpdir(), 'rise-bench-'));
  return followedBy(
    () => rmSync(folder, { recursive: true, force: true }),
    () => work(folder),
  );
}

/** Returns a function that gives the path of a file, which `build` makes at the first call. It lasts until we exit. */
export function builtOnce(name: string, build: (file: string) => Promise<unknown>): () => Promise<string> {
  let built: Promise<string> | undefined;
  return () => {
    if (built) return built;
    const folder = mkdtempSync(path.join(tmpdir(), 'rise-bench-'));
    cleanUps.add(() => rmSync(folder, { recursive: true, force: true }));
    const file = path.join(folder, name);
    built = build(file).then(() => file);
    return built;
  };
}

interface ProgramOptions {
  cwd?: string;
  timeoutSeconds?: number;
}

/** Resolves to what a program printed. Nothing that it starts outlives it. */
export function outputOf(program: string, args: readonly string[], options: ProgramOptions = {}): Promise<string> {
  const { cwd = ROOT, timeoutSeconds = 600 } = options;
  const env = { ...process.env, PYTHONPATH: [ROOT, inProject('sdk/python')].join(path.delimiter) };
  const child = spawn(program, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      printed[name] += text;
    });
  }
  const killGroup = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // All of them have ended already.
    }
  };
  return followedBy(killGroup, async () => {
    const what = [program, ...args].map((word) => path.basename(word).slice(0, 40)).join(' ');
    const signal = AbortSignal.timeout(timeoutSeconds * 1000);
    const [status] = await once(child, 'close', { signal }).catch((error) => {
      throw error.name === 'AbortError' ? new Error(`"${what}" did not end within ${timeoutSeconds} s.`) : error;
    });
    if (status !== 0) throw new Error(`"${what}" failed: ${(printed.stderr || printed.stdout).trim().slice(-600)}`);
    return printed.stdout;
  });
}

/** Runs a file of bench/ in a new Node process, so that no measurement inherits a heap or compiled code. */
export const outputOfScript = (file: string, args: readonly string[]): Promise<string> =>
  outputOf(process.execPath, ['--import=tsx', '--expose-gc', inProject('bench', file), ...args]);

export async function secondsOf(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}
