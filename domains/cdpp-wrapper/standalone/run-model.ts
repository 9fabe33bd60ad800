import { messageOf } from '../../../schemas/problems.js';
import { formatTime } from '../../../schemas/time.js';
import type { Warn } from '../../kit/engine.js';
import type { ModelDefinition } from '../model/definition.js';
import type { ModelRequest } from '../model/read-model.js';
import { ClassicSimulation } from '../simulation/classic-simulation.js';
import { ParallelSimulation } from '../simulation/parallel-simulation.js';
import type { Partitioning } from './partitioned-run.js';
import { runRounds } from './rounds.js';
import type { ModelRunSettings, ModelRunState } from './settings.js';
import { tieWarner } from './tie-warner.js';

function setUp(model: ModelDefinition, settings: ModelRunSettings): ParallelSimulation | ClassicSimulation {
  const { seed, maxSteps, tolerance, ties, recorder } = settings;
  const topics = new Set<string | undefined>();
  const warn: Warn = (message, topic) => {
    if (topic === undefined || !topics.has(topic)) settings.warn(message);
    topics.add(topic);
  };
  const onTie = ties ? undefined : tieWarner(warn);
  const options = { seed, maxSteps, tolerance, recorder, warn, onTie };
  return ties === 'classic' ? new ClassicSimulation(model, options) : new ParallelSimulation(model, options);
}

/** Runs a model by itself: in partitions if that is asked for and it is large enough, or else in this process. */
export async function runModel(
  model: ModelDefinition,
  request: ModelRequest,
  settings: ModelRunSettings,
  partitioning?: Partitioning,
): Promise<ModelRunState> {
  let state: ModelRunState = { status: 'DONE', time: 0n, rounds: 0, events: 0, requests: 0 };
  let simulation: ParallelSimulation | ClassicSimulation | undefined;
  try {
    let partitioned: ModelRunState | undefined;
    if (partitioning) {
      const { runPartitioned } = await import('./partitioned-run.js');
      partitioned = await runPartitioned(model, request, settings, partitioning);
    }
    if (partitioned) {
      state = partitioned;
      if (state.error) settings.onError(state.error.message);
    } else {
      simulation = setUp(model, settings);
      const hasEnded = await runRounds(simulation, state, settings);
      if (!hasEnded) state.status = 'ABORTED';
    }
    settings.recorder.flush();
  } catch (error) {
    state.status = 'ERROR';
    state.error = { message: messageOf(error), time: formatTime(state.time) };
    settings.onError(`at ${state.error.time}, ${state.error.message}`);
  }
  simulation?.release(state.status === 'DONE');
  return state;
}
