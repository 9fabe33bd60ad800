/** One mistake in something that a user wrote. */
export interface Problem {
  /** What is wrong and, where we can tell, what to do about it. */
  message: string;
  file?: string;
  line?: number;
  /** A warning does not stop the run. */
  warning?: boolean;
  /** It is only an element or attribute that we do not know, and the rest was read. */
  isUnknownName?: boolean;
}

function placeOf({ file, line }: Problem): string {
  if (file) return line ? `${file}:${line}: ` : `${file}: `;
  return line ? `line ${line}: ` : '';
}

export const formatProblem = (problem: Problem): string =>
  `${placeOf(problem)}${problem.warning ? 'warning' : 'error'}: ${problem.message}`;

/** For a list that says itself whether it holds warnings or errors. */
export const describeProblem = (problem: Problem): string => placeOf(problem) + problem.message;

export const hasErrors = (problems: readonly Problem[]): boolean => problems.some((problem) => !problem.warning);

/** Bad input, found before any step was made. Commands print its problems and exit with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(problems: string | readonly Problem[]) {
    const list = typeof problems === 'string' ? [{ message: problems }] : problems;
    super(list.map(formatProblem).join('\n'));
    this.problems = list;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** An error's message, for a place that says itself that it is an error. */
export const reasonOf = (error: unknown): string =>
  error instanceof InputError ? error.problems.map(describeProblem).join('\n') : messageOf(error);

/** Users' text for a message: quoted, cut short, and with control characters made visible. */
export function quote(text: string, limit = 200): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}...` : text);
}
