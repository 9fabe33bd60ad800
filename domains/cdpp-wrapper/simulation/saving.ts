import { toSeconds } from '../../../schemas/time.js';
import { AtomicStates, type SavedGraph } from '../../kit/copying/atomic-states.js';
import type { Engine } from '../../kit/engine.js';
import { fromBytes, toBytes } from '../../kit/saved-bytes.js';
import { baseOf } from '../atomics/atomic.js';
import { milliseconds, origins, seconds } from '../atomics/durations.js';
import type { Tuples } from '../cells/tuples.js';
import type { ModelDefinition } from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import { AtomicSimulator, Input } from './atomic-simulator.js';
import type { Stateful } from './simulator.js';
import type { Simulators } from './simulators.js';

const FORMAT = 'cdpp 1';

interface SavedSimulation {
  /** Of the coordinator, and then of each simulator. */
  states: unknown[];
  atomics: SavedGraph;
  origins: typeof origins;
  tuples: Tuples['all'][];
  recorder?: ReturnType<Recorder['save']>;
}

/** What this package gives to the author of an atomic. */
function offeredTo(atomics: readonly AtomicSimulator[]): object[] {
  const bases = [...new Set(atomics.map(({ type }) => baseOf(type)))].flatMap((base) => {
    const methods = Object.values(Object.getOwnPropertyDescriptors(base.prototype)).map(({ value }) => value);
    return [base.prototype, ...methods.filter(Boolean)];
  });
  return [...bases, Input.prototype, seconds, milliseconds, toSeconds];
}

/** The calls that copy the state of a simulation, or of a partition, which has just been made. */
export function savingOf(
  coordinator: Stateful & { simulators: Simulators },
  { leaves }: ModelDefinition,
  recorder?: Recorder,
): Pick<Engine, 'save' | 'restore' | 'snapshot' | 'cannotSave'> {
  const { local, hasCompiled } = coordinator.simulators;
  if (hasCompiled) return { cannotSave: 'it has atomics in C++, whose memory cannot be copied.' };
  const atomics = local.filter((simulator) => simulator instanceof AtomicSimulator);
  const shared = { given: offeredTo(atomics), pinned: [] };
  const fields = new AtomicStates(atomics, shared, 'a saveFunction and a restoreFunction');
  const tuples = leaves.flatMap((leaf) => (leaf.kind === 'space' ? [leaf.space.tuples] : []));

  const parts: Stateful[] = [coordinator, ...local];
  const getStates = (): unknown[] => parts.map((part) => part.getState());
  function setStates(states: readonly unknown[]): void {
    if (states.length !== parts.length) throw new Error('the saved state is that of another model.');
    for (const [at, part] of parts.entries()) part.setState(states[at]);
  }

  return {
    save: () =>
      toBytes(FORMAT, {
        atomics: fields.save(),
        states: getStates(),
        origins,
        tuples: tuples.map(({ all }) => all),
        recorder: recorder?.save(),
      } satisfies SavedSimulation),
    restore(bytes) {
      const saved = fromBytes<SavedSimulation>(FORMAT, bytes);
      for (const [at, table] of tuples.entries()) table.adopt(saved.tuples[at]);
      for (const [duration, origin] of saved.origins) origins.set(duration, origin);
      fields.restore(saved.atomics);
      setStates(saved.states);
      recorder?.restore(saved.recorder);
    },
    snapshot() {
      const putBack = fields.snapshot();
      const states = getStates();
      return () => {
        putBack();
        setStates(states);
      };
    },
  };
}
