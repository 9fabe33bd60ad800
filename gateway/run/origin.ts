// How a run goes on from a checkpoint.
import type { Warn } from '../../domains/kit/engine.js';
import { InputError } from '../../schemas/problems.js';
import type { CheckpointPlan, Origin } from './checkpoint-plan.js';
import { type CheckpointerDependencies, networkOf } from './checkpointer.js';
import type { SavedStates } from './supervision/restorer.js';

export function savedStatesOf(
  uri: string,
  { checkpoints, origin, distrusted }: CheckpointPlan,
  warn: Warn,
): SavedStates {
  let first = origin?.checkpoint;
  return {
    warn,
    isDistrusted: distrusted?.has(uri),
    passing: (isPassed) => checkpoints.statesOf(uri, isPassed, first),
    sequelOf: (mark) => (first && origin?.sequelOf?.(uri, mark)) || [],
    clearFiles: () => origin?.clearFiles?.(uri),
    onCaughtUp() {
      first = undefined;
    },
  };
}

/** Brings the domains, which have just started, and the results to the checkpoint. Returns what starts the time manager. */
export async function goOnFrom(origin: Origin, parts: CheckpointerDependencies): Promise<() => void> {
  const {
    driver: { manager },
    scheduler,
    lifecycle,
    channels,
    results,
    warnings,
  } = parts;
  const {
    checkpoint: { header },
    state,
    eventsFile,
  } = origin;
  if (!manager.restore || state.network !== networkOf(parts.runPlan))
    throw new InputError('the checkpoint is of a run with other domains or links, or with another time manager.');
  for (const { uri, mark } of header.domains) channels.get(uri)?.supervisor.skipTo(mark);
  await lifecycle.catchUp([...channels.values()]);
  const changes = await scheduler.skip(header.changes);
  warnings.restore(state.warnings);
  results.restore(state.results, header.events, eventsFile);
  return () => {
    manager.restore?.(state.manager, changes);
    // A joint grant would pass by the supervisor, which holds the surplus.
    for (const { uri, supervisor } of channels.values()) {
      if (supervisor.hasSurplus && supervisor.participant.jointRunner) manager.disband?.(uri);
    }
  };
}
