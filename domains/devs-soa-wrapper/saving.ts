import { AtomicStates, type SavedGraph } from '../kit/copying/atomic-states.js';
import type { Engine } from '../kit/engine.js';
import type { ParameterTracker } from '../kit/parameters.js';
import { fromBytes, toBytes } from '../kit/saved-bytes.js';
import { AtomicBehavior, type BehaviorState } from './atomic-behavior.js';
import { DigraphToAtomic } from './digraph-to-atomic.js';
import type { Simulator, SimulatorState } from './simulator.js';

const FORMAT = 'devs-soa 1';

/** All but the atomics' own states. */
interface EngineState {
  simulators: SimulatorState[];
  behaviors: BehaviorState[];
}

function simulatorsUnder(top: Simulator): Simulator[] {
  const all = [top];
  for (const { model } of all)
    if (model instanceof DigraphToAtomic) for (const inner of model.simulators) all.push(inner);
  return all;
}

/** The calls that copy the state of a simulator which has just been initialised. `scope` is that of its streams. */
export function savingOf(
  top: Simulator,
  scope: string,
  parameters: ParameterTracker,
): Required<Pick<Engine, 'save' | 'restore' | 'snapshot' | 'reseed'>> {
  const simulators = simulatorsUnder(top);
  const atomics = simulators.map(({ model }) => model).filter((model) => model instanceof AtomicBehavior);
  const states = new AtomicStates(atomics, parameters.surroundings(), 'save and restore functions');

  const getState = (): EngineState => ({
    simulators: simulators.map((simulator) => simulator.getState()),
    behaviors: atomics.map((atomic) => atomic.getState()),
  });
  function setState(state: EngineState): void {
    for (const [at, simulator] of simulators.entries()) simulator.setState(state.simulators[at]);
    for (const [at, atomic] of atomics.entries()) atomic.setState(state.behaviors[at]);
    for (const { model } of simulators) if (model instanceof DigraphToAtomic) model.reschedule();
  }

  return {
    save: () => toBytes(FORMAT, [states.save(), getState()]),
    restore(bytes) {
      const [graph, state] = fromBytes<[SavedGraph, EngineState]>(FORMAT, bytes);
      states.restore(graph);
      setState(state);
    },
    snapshot() {
      const putBack = states.snapshot();
      const state = getState();
      return () => {
        putBack();
        setState(state);
      };
    },
    reseed(seed) {
      for (const atomic of atomics) atomic.reseed(`${seed}/${scope}`);
    },
  };
}
