import type { Warn } from '../../kit/engine.js';
import { CellSpace } from '../cells/cell-space.js';
import type { AtomicComponent, Leaf, ModelDefinition } from '../model/definition.js';
import { type GivenParam, unreadParamWarnings } from '../model/unread-params.js';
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
  warn: Warn;
}

/** Makes the simulators of one run, and owns the process that its C++ atomics share. */
export class Simulators {
  /** Those that run in this process. */
  readonly local: (AtomicSimulator | CellSpace)[] = [];
  #compiled?: CompiledRun;
  readonly #atomics = new Set<Leaf>();

  constructor(private readonly options: SimulatorOptions) {}

  of(leaf: Leaf): Simulator {
    const { options } = this;
    if (leaf.kind === 'atomic') return this.ofAtomic(leaf);
    const space = new CellSpace(leaf, {
      ...options,
      watch: options.recorder?.cellWatcher(leaf),
      history: options.recorder?.histories?.of(leaf),
    });
    this.local.push(space);
    return space;
  }

  ofAtomic(atomic: AtomicComponent): Interruptible {
    const { type } = atomic;
    const { seed, warn } = this.options;
    this.#atomics.add(atomic);
    if (typeof type === 'function') {
      const simulator = new AtomicSimulator(atomic, type, { seed, warn });
      this.local.push(simulator);
      return simulator;
    }
    // A definition does not know how its classes are run, but every compiled class has a program that can be started.
    this.#compiled ??= (type.program as CompiledProgram).start(seed, warn);
    return this.#compiled.simulatorOf(atomic);
  }

  get hasCompiled(): boolean {
    return this.#compiled !== undefined;
  }

  reseed(seed: number): void {
    for (const simulator of this.local) simulator.reseed(seed);
    this.#compiled?.reseed(seed);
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

  /** A partition cannot know what an atomic in another has read, so it judges only the sections that are all its own. */
  warnOfUnreadParams({ openParams, leaves }: ModelDefinition): void {
    const atomics = leaves.filter((leaf) => leaf.kind === 'atomic');
    const isOurs = ({ section }: GivenParam): boolean => {
      const owners = atomics.filter((atomic) => atomic.section === section);
      return (owners.length > 0 ? owners : atomics).every((atomic) => this.#atomics.has(atomic));
    };
    for (const message of unreadParamWarnings(openParams.filter(isOurs))) this.options.warn(message);
  }

  close(isNormal: boolean): void {
    this.#compiled?.close(isNormal);
    this.#compiled = undefined;
  }
}
