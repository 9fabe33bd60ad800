import { parseClock, TIME_HINT } from '../../domains/cdpp-wrapper/clock.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import type { Time } from '../../schemas/time.js';

export interface FlagRules {
  command: string;
  /** Flags that need a value, that may have one, and that have none. */
  valued: readonly string[];
  optional?: readonly string[];
  bare: readonly string[];
  /** Flags of the original tool that we lack, each with its meaning there. */
  refused?: Readonly<Record<string, string>>;
}

/** The command line of CD++'s tools, in which a value may be glued to its letter. Mistakes are gathered for `check`. */
export class Flags {
  readonly #values = new Map<string, string>();
  readonly #problems: Problem[] = [];

  constructor(args: readonly string[], { command, valued, optional = [], bare, refused = {} }: FlagRules) {
    const known = [...valued, ...optional, ...bare];
    for (let at = 0; at < args.length; at++) {
      const [, flag, glued] = /^(--[^=]*|-.)(.*)$/s.exec(args[at]) ?? [];
      if (flag === undefined) {
        this.refuse(`${quote(args[at])} follows no flag. The model is given with -m; see "rise ${command} --help".`);
        continue;
      }
      const takesNext = glued === '' && !bare.includes(flag) && /^(?!-.)/.test(args[at + 1] ?? '--');
      const attached = flag.startsWith('--') ? glued.slice(1) : glued;
      const value = takesNext ? args[++at] : attached;
      if (refused[flag]) this.refuse(`CD++'s ${flag} (${refused[flag]}) is not supported.`);
      else if (!known.includes(flag)) this.refuse(`unknown flag ${quote(flag)}. ${suggest(flag, known)}`);
      else if (valued.includes(flag) && value === '') this.refuse(`${flag} needs a value.`);
      else if (bare.includes(flag) && value !== '') this.refuse(`${flag} takes no value, but has ${quote(value)}.`);
      else this.#values.set(flag, value);
    }
  }

  refuse(message: string): undefined {
    this.#problems.push({ message });
  }

  has(...flags: string[]): boolean {
    return flags.some((flag) => this.#values.has(flag));
  }

  text(flag: string): string | undefined {
    return this.#values.get(flag);
  }

  read<T>(flag: string, parse: (text: string) => T | undefined, hint: string): T | undefined {
    const text = this.text(flag);
    return text === undefined
      ? undefined
      : (parse(text) ?? this.refuse(`${quote(text)} will not do for ${flag}. ${hint}`));
  }

  time(flag: string): Time | undefined {
    return this.read(flag, parseClock, TIME_HINT);
  }

  whole(flag: string, least = 0): number | undefined {
    const parse = (text: string) => (/^\d{1,15}$/.test(text) && Number(text) >= least ? Number(text) : undefined);
    return this.read(flag, parse, `Give a whole number from ${least} up.`);
  }

  check(): void {
    if (this.#problems.length > 0) throw new InputError(this.#problems);
  }
}
