// The library. Models import it too, so whatever is slow to load waits until it is called.
import type { ResumeOptions } from './cli/launch/resume.js';
import type { Federation, RunOptions } from './cli/launch/run-source.js';
import type { ServeOptions } from './cli/launch/serve-models.js';
import type { Model } from './domains/kit/engine.js';
import type { Summary } from './gateway/run/summary.js';
import type { DomainServer } from './gateway/server/domain-server.js';
import type { Problem } from './schemas/problems.js';

export type { Engine, EngineContext, PortValue } from './domains/kit/engine.js';
export type { Change } from './gateway/run/change.js';
export type { Progress, RunControl } from './gateway/run/settings.js';
export type { Outbox, RunEvent, RunPlan, TimeManager, TimeManagerFactory } from './gateway/time/time-manager.js';
export type { Link } from './schemas/configuration.js';
export type { Cycle, CycleReply, Grant, GrantReply, Offer, Reply, Request, XEvent } from './schemas/messages.js';
export { InputError } from './schemas/problems.js';
export { compareTags, NEVER, nextStep, type Tag } from './schemas/tag.js';
export { formatTime, fromSeconds, parseTime, type Time, toSeconds } from './schemas/time.js';
export type { DomainServer, Federation, Model, Problem, ResumeOptions, RunOptions, ServeOptions, Summary };

/**
 * Runs a configuration file, or models that are linked in code. A run that fails resolves too, with the status `ERROR`.
 * Bad input rejects with an `InputError`.
 */
export async function run(source: string | Federation, options: RunOptions = {}): Promise<Summary> {
  const { readSource, runSource } = await import('./cli/launch/run-source.js');
  return runSource(readSource(source), options);
}

/** Goes on with the run whose results are in a folder. Resolves to nothing if that run had ended normally. */
export async function resume(folder: string, options: ResumeOptions = {}): Promise<Summary | undefined> {
  return (await import('./cli/launch/resume.js')).resumeRun(folder, options);
}

/** Every mistake and warning, without making a step. */
export async function check(source: string | Federation): Promise<Problem[]> {
  const { readSource, checkSource } = await import('./cli/launch/run-source.js');
  return checkSource(readSource(source));
}

/** Serves models as RISE domains on loopback, each under its name. */
export async function serve(
  models: Readonly<Record<string, Model>>,
  options: ServeOptions = {},
): Promise<DomainServer> {
  const { serveModels } = await import('./cli/launch/serve-models.js');
  return serveModels(new Map(Object.entries(models).map(([name, model]) => [name, { model }])), options);
}
