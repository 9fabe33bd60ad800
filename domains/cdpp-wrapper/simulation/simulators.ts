import { CellSpace } from '../cells/cell-space.js';
import type { AtomicComponent, Leaf } from '../model/definition.js';
import type { Recorder } from '../output/recorder.js';
import { AtomicSimulator } from './atomic-simulator.js';
import type { CompiledProgram, CompiledRun, Interruptible, Simulator } from './simulator.js';

export interface SimulatorOptions {
  seed: number;
  /** The most rounds allowed at one time. */
  maxSteps: number;
  /** Numbers this close are equal in a cell's rules. */
  tolerance?: number;
  recorder?: Recorder;
  warn(message: string): void;
}

/** Makes the simulators of one run, and owns the process that its C++ atomics share. */
export class Simulators {
  #compiled?: CompiledRun;

  constructor(private readonly options: SimulatorOptions) {}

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
    // A definition does not know how its classes are run, but every compiled class has a program that can be started.
    this.#compiled ??= (type.program as CompiledProgram).start(this.options.seed);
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
