import { CellSpace } from '../cells/cell-space.js';
import type { AtomicComponent, CompiledRun, Leaf } from '../model/definition.js';
import { AtomicSimulator } from './atomic-simulator.js';
import type { SimulationOptions } from './simulation.js';
import type { Interruptible, Simulator } from './simulator.js';

/** Makes the simulators of one run, and owns the process that its C++ atomics share. */
export class Simulators {
  #compiled?: CompiledRun;

  constructor(private readonly options: SimulationOptions) {}

  of(leaf: Leaf): Simulator {
    const { options } = this;
    if (leaf.kind === 'atomic') return this.ofAtomic(leaf);
    return new CellSpace(leaf, {
      ...options,
      watch: options.recorder?.cellWatcher(leaf),
      history: options.recorder?.histories?.of(leaf),
    });
  }

  ofAtomic(atomic: AtomicComponent): Interruptible {
    const { type } = atomic;
    if (typeof type === 'function') return new AtomicSimulator(atomic, type, this.options.seed);
    this.#compiled ??= type.program.start(this.options.seed);
    return this.#compiled.simulatorOf(atomic);
  }

  /** Runs the start of a simulation, and leaves no process behind if that fails. */
  starting(start: () => void): void {
    try {
      start();
    } catch (error) {
      this.close(false);
      throw error;
    }
  }

  close(isNormal: boolean): void {
    this.#compiled?.close(isNormal);
    this.#compiled = undefined;
  }
}
