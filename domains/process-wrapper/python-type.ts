import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { quote } from '../../schemas/problems.js';
import { type Command, findProgram } from '../kit/command.js';
import type { DomainType, Model } from '../kit/engine.js';
import { modelFileOf, specError } from '../kit/model-file.js';
import { fmuSettings, nanoseconds } from './fmu-settings.js';
import { PipeEngine } from './pipe-engine.js';

export type Adapter = 'python' | 'xdevs' | 'pypdevs' | 'pyjevsim' | 'simpy' | 'salabim' | 'fmu';

export interface PythonSpec extends DomainSpec {
  /** The interpreter, or the folder of a virtual environment. */
  python?: string;
  /** How long one unit of the model's time lasts, and an FMU's step. Both in the written form of a time. */
  timeUnit?: string;
  step?: string;
  /** For PythonPDEVS: `parallel` or `classic`. */
  ties?: string;
}

const LAUNCHER = fileURLToPath(new URL('python/adapter.py', import.meta.url));
/** As in `shop.models:Depot`. A name that ends like a file is one. */
const MODULE = /^(\w+(?:\.\w+)*)(?<!\.py|\.json):([\w.]+)$/i;

/** The `Python` attribute, else RISE_PYTHON, else the PATH. A virtual environment's folder stands for its interpreter. */
export function findPython(spec: PythonSpec): string {
  const chosen = spec.python ?? process.env.RISE_PYTHON;
  const names = chosen ? [chosen, `${chosen}/bin/python`, `${chosen}/Scripts/python`] : ['python3', 'python'];
  const folder = spec.python ? spec.folder : process.cwd();
  const program = names.map((name) => findProgram(name, folder)).find(Boolean);
  if (program) return program;
  const source = spec.python ? 'its Python attribute' : 'RISE_PYTHON';
  const what = chosen
    ? `the Python ${quote(chosen)}, which ${source} names, but there is none. Give an interpreter or a virtual environment.`
    : 'Python, but python3 is not on the PATH. Install it, or name one with a Python attribute or RISE_PYTHON.';
  throw specError(spec, `the domain ${quote(spec.uri)} needs ${what}`);
}

function sourceOf(adapter: Adapter, spec: DomainSpec): { file?: string; module?: string; member?: string } {
  const [, module, member] = (adapter !== 'fmu' && MODULE.exec(spec.model ?? '')) || [];
  return module ? { module, member } : modelFileOf(spec);
}

/** Starts the launcher in `python/`, under the user's own interpreter. */
export function pythonCommand(spec: PythonSpec, settings: object, purpose: string): Command {
  const program = findPython(spec);
  return {
    text: `${path.basename(program)} (${purpose})`,
    program,
    // Unbuffered, so that the log has the last words of a model that crashes, those of C code too.
    args: ['-u', LAUNCHER, JSON.stringify(settings)],
    folder: spec.folder,
    // Otherwise a set of strings has another order in each run.
    env: { PYTHONHASHSEED: process.env.PYTHONHASHSEED ?? '0' },
  };
}

/** A checked model, with what it takes to start it in a shared process. */
export interface PythonModel extends Model {
  command: Command;
  settings: object;
  spec: PythonSpec;
}

export async function loadPython(adapter: Adapter, given: PythonSpec): Promise<PythonModel> {
  const source = sourceOf(adapter, given);
  const settings = {
    adapter,
    ...source,
    unit: nanoseconds(given.timeUnit),
    step: nanoseconds(given.step),
    ties: given.ties,
    fmu: adapter === 'fmu' ? fmuSettings(given) : undefined,
  };
  const commandFor = (isPreflight: boolean): Command =>
    pythonCommand(given, { ...settings, isPreflight }, `${adapter} adapter for ${given.model}`);
  // Bad input needs a place, even where no configuration file names the model.
  const spec = { ...given, file: given.file ?? given.model };
  let ports: Model['ports'];
  // A missing package or a syntax error is found now, before a run replaces the results of the last one.
  // A plain class needs no package, and a run may have a thousand of them: their mistakes show when they start.
  if (adapter !== 'python') {
    const trial = await PipeEngine.start(commandFor(true), spec, { seed: 0, maxSteps: 0, warn() {}, fail() {} });
    await trial.abort();
    if (settings.fmu) ports = trial.ports;
  }
  const file = source.file ?? path.resolve(spec.folder, `${source.module?.replaceAll('.', '/')}.py`);
  const command = commandFor(false);
  return {
    files: [file],
    ports,
    command,
    settings,
    spec,
    start: (context) => PipeEngine.start(command, spec, context),
  };
}

/** A model of a Python engine, stepped by one of the adapters in `python/`. */
export const pythonType = (adapter: Adapter): DomainType => ({ load: (spec) => loadPython(adapter, spec) });
