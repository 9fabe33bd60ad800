// Each simulation has its own copy of a model's modules, so that sharing a process changes nothing.
import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import path from 'node:path';
import type { Engine, EngineContext, Model } from './engine.js';

const loading = new AsyncLocalStorage<ModuleSet>();
let loads = 0;
let running: ModuleSet | undefined;

/** The set of the model that is being loaded or called just now. */
export const currentModuleSet = (): ModuleSet | undefined => running ?? loading.getStore();

/** One copy of a model's modules, and the files that they came from or have read. */
export class ModuleSet {
  readonly id = randomUUID().slice(0, 13);
  readonly files = new Set<string>();
  /** Hears of each file that is new. */
  onFile?: (file: string) => void;
  /** Set once a user's module is imported. It takes in the files that the module hooks have reported since. */
  catchUp?: () => void;

  /** Installed packages are not the model's own files, and neither are the system's. */
  add(file: string): void {
    if (this.files.has(file) || file.split(path.sep).includes('node_modules') || /^\/(proc|sys|dev)\//.test(file))
      return;
    this.files.add(file);
    this.onFile?.(file);
  }

  async load<T>(action: () => Promise<T>): Promise<T> {
    loads++;
    try {
      return await loading.run(this, action);
    } finally {
      // While it is enabled, every promise in the process is slower.
      if (--loads === 0) loading.disable();
      this.catchUp?.();
    }
  }

  /** A model's functions are not async, so all that they load is loaded within the call. */
  enclose<Args extends unknown[], Result>(action: (...args: Args) => Result): (...args: Args) => Result {
    return (...args) => {
      const outer = running;
      running = this;
      try {
        return action(...args);
      } finally {
        running = outer;
      }
    };
  }
}

interface Copy {
  model: Model;
  modules: ModuleSet;
}

async function loadCopy(load: () => Promise<Model>): Promise<Copy> {
  const modules = new ModuleSet();
  return { model: await modules.load(load), modules };
}

async function startCopy({ model, modules }: Copy, context: EngineContext): Promise<Engine> {
  context.onFiles?.([...modules.files]);
  modules.onFile = (file) => context.onFiles?.([file]);
  const engine = await modules.enclose(() => model.start(context))();
  const stop = engine.stop?.bind(engine);
  engine.output = modules.enclose(engine.output.bind(engine));
  engine.transition = modules.enclose(engine.transition.bind(engine));
  engine.stop = (end) => {
    modules.catchUp?.();
    return stop?.(end);
  };
  return engine;
}

/** Loads a model. If it has modules of the user's, each start after the first loads it again. */
export async function loadApart(load: () => Promise<Model>): Promise<Model> {
  const first = await loadCopy(load);
  const { model, modules } = first;
  if (!modules.catchUp) return model;
  const unused = [first];
  return {
    ...model,
    files: [...new Set([...(model.files ?? []), ...modules.files])],
    start: async (context) => startCopy(unused.pop() ?? (await loadCopy(load)), context),
  };
}
