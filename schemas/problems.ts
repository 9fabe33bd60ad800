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

export function formatProblem({ message, file, line, warning }: Problem): string {
  const where = file ? `${file}${line ? `:${line}` : ''}: ` : line ? `line ${line}: ` : '';
  return `${where}${warning ? 'warning' : 'error'}: ${message}`;
}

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

/** Users' text for a message: quoted, cut short, and with control characters made visible. */
export function quote(text: string, limit = 200): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}...` : text);
}
