import { createContext, runInContext } from 'node:vm';
import type { Time } from '../../../schemas/time.js';
import type { ClassicSimulation } from '../simulation/classic-simulation.js';
import type { ParallelSimulation } from '../simulation/parallel-simulation.js';
import type { ModelRunSettings, ModelRunState } from './settings.js';

/** How long the rounds run before files are flushed and signals are heard. */
const SLICE_MS = 100;

/** Runs rounds for one slice of wall time. Tells whether more remain. */
function runSlice(simulation: ParallelSimulation | ClassicSimulation, state: ModelRunState, until?: Time): boolean {
  const sliceEnd = Date.now() + SLICE_MS;
  for (let time = simulation.nextTime(); time !== null && time <= (until ?? time); time = simulation.nextTime()) {
    if (Date.now() >= sliceEnd) return true;
    state.time = time;
    state.events += simulation.output(time).length;
    simulation.transition(time, []);
    state.rounds++;
  }
  return false;
}

/** Keeps `state` up to date. Resolves to whether it reached the end without being interrupted. */
export async function runRounds(
  simulation: ParallelSimulation | ClassicSimulation,
  state: ModelRunState,
  { until, recorder, listenForInterruption }: ModelRunSettings,
): Promise<boolean> {
  const signal = listenForInterruption();
  const slice = (): boolean => runSlice(simulation, state, until);
  // A signal handler waits for its turn, which an atomic that never returns would not give it. This does not wait.
  const context = createContext({ slice });
  try {
    while (runInContext('slice()', context, { breakOnSigint: true, displayErrors: false })) {
      recorder.flush();
      await new Promise(setImmediate);
      if (signal.aborted) return false;
    }
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') return false;
    throw error;
  }
}
