import { messageOf, quote } from '../../../schemas/problems.js';
import type { Warn } from '../../kit/engine.js';
import type { Findings, Place } from '../files/findings.js';
import { type AtomicComponent, type CompiledClass, portOf } from '../model/definition.js';
import type { CompiledProgram, CompiledRun } from '../simulation/simulator.js';
import { AtomicFailure, AtomicsProcess, type Executable } from './atomics-process.js';
import { blamed, CppSimulator } from './cpp-simulator.js';

const STANDARD_ERROR = 2;

/** The C++ atomics of one model. */
export class CppProgram implements CompiledProgram {
  /** In the order of the model, with the type of each. */
  readonly #atomics = new Map<AtomicComponent, string>();
  #trial?: AtomicsProcess;
  globalsDraw = false;

  constructor(private readonly executable: Executable) {}

  get isClassic(): boolean {
    return this.executable.version === 0;
  }

  get mayDraw(): boolean {
    return this.executable.mayDraw;
  }

  classOf(type: string): CompiledClass {
    return { program: this, declare: (atomic, place, findings) => this.#declare(type, atomic, place, findings) };
  }

  /** The model has been read. */
  endTrial(): void {
    this.#trial?.close();
    this.#trial = undefined;
  }

  /** Every atomic is constructed, even in a partition, so that one which counts its instances counts the same. */
  start(seed: number, warn: Warn): CompiledRun {
    const process = new AtomicsProcess(this.executable, seed, STANDARD_ERROR);
    for (const [atomic, type] of this.#atomics) {
      try {
        process.call('create', atomic, [type, atomic.name]);
      } catch (error) {
        throw blamed(atomic, error);
      }
    }
    const simulated: AtomicComponent[] = [];
    return {
      simulatorOf(atomic) {
        simulated.push(atomic);
        return new CppSimulator(atomic, process, warn);
      },
      reseed: (newSeed) => process.reseed(newSeed),
      close(isNormal) {
        for (const atomic of isNormal ? simulated : []) {
          try {
            process.call('destroy', atomic);
          } catch (error) {
            // The results are complete by now.
            console.error(`warning: in its destructor, ${messageOf(blamed(atomic, error))}`);
            break;
          }
        }
        process.close();
      },
    };
  }

  /** A class makes its ports in its constructor, so an instance that is thrown away has to show them. */
  #declare(type: string, atomic: AtomicComponent, place: Place, findings: Findings): boolean {
    try {
      this.#trial ??= new AtomicsProcess(this.executable, 0, 'ignore');
      this.globalsDraw = this.#trial.hasDrawn();
      for (const [kind, first, second] of this.#trial.call('create', atomic, [type, atomic.name]).lines) {
        if (kind === 'port') portOf(atomic, first === 'in', second);
      }
      this.#atomics.set(atomic, type);
      return true;
    } catch (error) {
      this.endTrial();
      const own = error instanceof AtomicFailure && error.place;
      const where = own ? ` (${own.file}:${own.line})` : '';
      findings.error(place, `${quote(`${atomic.name}@${type}`)} cannot be created: ${messageOf(error)}${where}`);
      return false;
    }
  }
}
