// The library. Models import it too, so whatever is slow to load waits until it is called.

import type { Model } from './domains/kit/engine.js';
import type { Registry } from './domains/kit/registry.js';
import type { DomainServer } from './gateway/host/domain-server.js';
import type { ResumeOptions } from './gateway/launch/resume.js';
import type { Federation, RunOptions } from './gateway/launch/run-source.js';
import type { Summary } from './gateway/run/summary.js';
import type { ServeOptions } from './gateway/server/serve-models.js';
import type { Problem } from './schemas/problems.js';

export type { Engine, EngineContext, PortValue } from './domains/kit/engine.js';
export type { Change } from './gateway/run/change.js';
export type { Progress, RunControl } from './gateway/run/settings.js';
export type { Outbox, RunEvent, RunPlan, TimeManager, TimeManagerFactory } from './gateway/time/time-manager.js';
export type { Link } from './schemas/configuration.js';
export type { Conversion } from './schemas/conversions/conversion.js';
export type { Cycle, CycleReply, Grant, GrantReply, Offer, Reply, Request, XEvent } from './schemas/messages.js';
export { InputError } from './schemas/problems.js';
export { compareTags, NEVER, nextStep, type Tag } from './schemas/tag.js';
export { formatTime, fromSeconds, parseTime, type Time, toSeconds } from './schemas/time.js';
export type { DomainServer, Federation, Model, Problem, ResumeOptions, RunOptions, ServeOptions, Summary };

const loadRegistry = async (): Promise<Registry> => (await import('./domains/registry.js')).registry;

/**
 * Runs a configuration file, an SSP system, or models that are linked in code. A run that fails resolves too, with the status `ERROR`.
 * Bad input rejects with an `InputError`.
 */
export async function run(source: string | Federation, options: RunOptions = {}): Promise<Summary> {
  const { runSource, withSource } = await import('./gateway/launch/run-source.js');
  return withSource(source, await loadRegistry(), options, (read) => runSource(read, options));
}

/** Goes on with the run whose results are in a folder. Resolves to nothing if that run had ended normally. */
export async function resume(folder: string, options: ResumeOptions = {}): Promise<Summary | undefined> {
  const { resumeRun } = await import('./gateway/launch/resume.js');
  return resumeRun(folder, await loadRegistry(), options);
}

/** Every mistake and warning, without making a step. */
export async function check(source: string | Federation, { step }: Pick<RunOptions, 'step'> = {}): Promise<Problem[]> {
  const { checkSource, withSource } = await import('./gateway/launch/run-source.js');
  return withSource(source, await loadRegistry(), { step }, checkSource);
}

/** Serves models as RISE domains on loopback, each under its name. */
export async function serve(
  models: Readonly<Record<string, Model>>,
  options: ServeOptions = {},
): Promise<DomainServer> {
  const { serveModels } = await import('./gateway/server/serve-models.js');
  const hosted = new Map(Object.entries(models).map(([name, model]) => [name, { model }]));
  return serveModels(hosted, await loadRegistry(), options);
}
