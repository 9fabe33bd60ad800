import { InputError, type Problem } from '../../schemas/problems.js';

/** Where something is written. A file in an archive is named as in `plant.ssp/resources/values.ssv`. */
export interface Place {
  file: string;
  line?: number;
}

export const mistake = ({ file, line }: Place, message: string): InputError =>
  new InputError([{ file, line, message }]);

/** Gathers problems, so that one mistake does not hide the next. */
export class Findings {
  /** A file that is used twice would report each of its problems twice. */
  private readonly byText = new Map<string, Problem>();

  get problems(): Problem[] {
    return [...this.byText.values()];
  }

  warn({ file, line }: Place, message: string): void {
    this.add({ file, line, message, warning: true });
  }

  async attempt(action: () => unknown): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const problem of error.problems) this.add(problem);
    }
  }

  private add(problem: Problem): void {
    this.byText.set(JSON.stringify([problem.file, problem.line, problem.message]), problem);
  }
}
