// Tells which `<Param>`s a model has read, so that a misspelt one does not pass in silence.
import { inspect } from 'node:util';
import { quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Surroundings } from './copying/atomic-states.js';

/** One warning for each name that was `given` and is not among those that the model `asked` for. */
export function unreadWarnings(given: readonly string[], asked: Iterable<string>): string[] {
  const known = new Set(asked);
  return given
    .filter((name) => !known.has(name))
    .map((name) => {
      const advice = known.size > 0 ? suggest(name, known) : 'It read none at all.';
      return `the model never read the parameter ${quote(name)}. ${advice}`;
    });
}

/** What JavaScript itself looks for on any object. */
const PROBED = new Set(['then', 'toJSON']);

export class ParameterTracker {
  /** The names that were read, whether they were given or not. */
  readonly asked = new Set<string>();
  /** To hand to the model. It has getters, since `structuredClone` refuses a proxy. */
  readonly params: Readonly<Record<string, string>>;
  private readonly values: Map<string, string>;

  constructor(given: Readonly<Record<string, string>>) {
    const { asked } = this;
    const values = new Map(Object.entries(given));
    this.values = values;
    const absent = new Proxy(
      { [inspect.custom]: () => Object.fromEntries(values) },
      {
        get(target, name) {
          if (typeof name === 'string' && !(name in target) && !PROBED.has(name)) asked.add(name);
          return Reflect.get(target, name);
        },
      },
    );
    this.params = Object.create(absent);
    for (const name of values.keys()) {
      Object.defineProperty(this.params, name, {
        enumerable: true,
        configurable: true,
        get() {
          asked.add(name);
          return values.get(name);
        },
        set: (value) => void values.set(name, value),
      });
    }
  }

  /** For copying a model's state: what it has read is part of that, and it may have written to its parameters. */
  surroundings(): Omit<Surroundings, 'code'> {
    const { params, values, asked } = this;
    const accessors = [...values.keys()].map((name) => Object.getOwnPropertyDescriptor(params, name));
    return {
      given: [Object.getPrototypeOf(params), ...accessors.flatMap((accessor) => [accessor?.get, accessor?.set])],
      pinned: [params, values, asked],
    };
  }
}
