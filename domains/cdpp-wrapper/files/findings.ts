import { InputError, type Problem } from '../../../schemas/problems.js';

export interface Place {
  file?: string;
  line?: number;
}

const MOST_PER_FILE = 50;

/** Gathers the mistakes in a model, so that the user sees them all at once. */
export class Findings {
  readonly #problems = new Map<string, Problem>();
  readonly #counts = new Map<string, number>();
  errors = 0;

  error(place: Place, message: string): undefined {
    this.errors++;
    this.#add({ file: place.file, line: place.line, message });
  }

  warn(place: Place, message: string): undefined {
    this.#add({ file: place.file, line: place.line, message, warning: true });
  }

  #add(problem: Problem): void {
    const kind = `${problem.warning} ${problem.file}`;
    const key = `${kind} ${problem.line} ${problem.message}`;
    if (this.#problems.has(key)) return;
    const count = (this.#counts.get(kind) ?? 0) + 1;
    this.#counts.set(kind, count);
    if (count <= MOST_PER_FILE) this.#problems.set(key, problem);
    else {
      const standsFor = count - MOST_PER_FILE;
      this.#problems.set(kind, { ...problem, line: undefined, message: `and ${standsFor} more.`, standsFor });
    }
  }

  /** Throws everything found if any of it is an error. Otherwise gives the warnings. */
  conclude(): Problem[] {
    const found = [...this.#problems.values()];
    const files = [...new Set(found.map(({ file }) => file))];
    const last = Number.MAX_SAFE_INTEGER;
    found.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? last) - (b.line ?? last));
    if (this.errors > 0) throw new InputError(found);
    return found;
  }
}
