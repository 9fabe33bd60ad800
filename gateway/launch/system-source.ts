// Runs an SSP system through its translation, which is written where the run can find it again.
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, rmdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Registry } from '../../domains/kit/registry.js';
import { InputError, type Problem } from '../../schemas/problems.js';
import { type Translation, translateSystem, writeTranslation } from '../ssp/translate.js';
import { readConfigurationFile } from './configuration-file.js';
import type { RunOptions, RunSource } from './run-options.js';

/** In a results folder. No domain's folder begins with a dot. */
const SYSTEMS_FOLDER = '.rise-ssp';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Each system and step has a folder of its own, so that a run which is under way or was set aside keeps its files. */
function folderIn(out: string, file: string, step = 0n): string {
  const digest = createHash('sha256')
    .update(`${step} ${path.relative(out, file)}`)
    .digest('hex');
  return path.join(out, SYSTEMS_FOLDER, digest.slice(0, 8));
}

async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(path.join(tmpdir(), 'rise-ssp-'));
  const clear = (): void => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
    process.off('exit', clear);
    rmSync(folder, { recursive: true, force: true });
  };
  // A signal that nobody else handles must still end the process.
  const onSignal = (signal: NodeJS.Signals): void => {
    if (process.listenerCount(signal) > 1) return;
    clear();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  process.on('exit', clear);
  try {
    return await use(folder);
  } finally {
    clear();
  }
}

/** Bad input leaves no translation behind, nor the folders that were made for it. One that was there already stays. */
async function withKeptFolder<T>(folder: string, use: (folder: string) => Promise<T>): Promise<T> {
  const missing: string[] = [];
  for (let name = path.resolve(folder); !existsSync(name); name = path.dirname(name)) missing.push(name);
  try {
    return await use(folder);
  } catch (error) {
    if (error instanceof InputError && missing.length > 0) removeMade(missing);
    throw error;
  }
}

function removeMade([folder, ...parents]: string[]): void {
  try {
    rmSync(folder, { recursive: true, force: true });
    for (const parent of parents) rmdirSync(parent);
  } catch {
    // A folder that has other files in it by now must stay.
  }
}

/** Moves what is said of the translation to the place in the system that it was made from. */
function relocator({ originOf }: Pick<Translation, 'originOf'>, folder: string) {
  return <T extends Pick<Problem, 'file' | 'line'>>(located: T): T => {
    const name = located.file && path.relative(folder, located.file).replaceAll(path.sep, '/');
    const origin = name && originOf(name, located.line);
    return origin ? { ...located, file: origin.file, line: origin.line } : located;
  };
}

export async function withSystem<T>(
  file: string,
  registry: Registry,
  { out, step, until }: Pick<RunOptions, 'out' | 'step' | 'until'>,
  use: (source: RunSource) => Promise<T>,
): Promise<T> {
  const translation = await translateSystem(file, step);
  const { warnings } = translation;
  if (!translation.hasEnd && until === undefined)
    warnings.push({ file, warning: true, message: 'the system has no stopTime, so give a run --until to end it.' });

  async function useIn(folder: string): Promise<T> {
    const relocate = relocator(translation, folder);
    const { configuration, problems } = readConfigurationFile(writeTranslation(translation, folder), registry);
    // The FMUs need not stay in memory for the length of the run.
    translation.files.clear();
    configuration.domains = configuration.domains.map(relocate);
    try {
      return await use({ registry, configuration, problems: [...warnings, ...problems.map(relocate)], relocate });
    } catch (error) {
      throw error instanceof InputError ? new InputError(error.problems.map(relocate)) : error;
    }
  }
  return out === undefined ? withScratchFolder(useIn) : withKeptFolder(folderIn(out, file, step), useIn);
}
