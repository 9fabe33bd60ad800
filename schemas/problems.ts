import { openFilesLimit } from './open-files.js';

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
  /** It only says that this many more were found. */
  standsFor?: number;
}

function placeOf({ file, line }: Problem): string {
  if (file) return line ? `${file}:${line}: ` : `${file}: `;
  return line ? `line ${line}: ` : '';
}

export const formatProblem = (problem: Problem): string =>
  `${placeOf(problem)}${problem.warning ? 'warning' : 'error'}: ${problem.message}`;

/** For a list that says itself whether it holds warnings or errors. */
export const describeProblem = (problem: Problem): string => placeOf(problem) + problem.message;

const SCREENFUL = 20;

/** A line for each of the first problems, and one that counts the rest. Warnings never crowd out an error. */
export function listProblems(problems: readonly Problem[], format = formatProblem): string[] {
  if (problems.length <= SCREENFUL) return problems.map(format);
  const errorsFirst = problems.toSorted((a, b) => Number(a.warning ?? false) - Number(b.warning ?? false));
  const rest = errorsFirst.slice(SCREENFUL).reduce((sum, { standsFor = 1 }) => sum + standsFor, 0);
  return [...errorsFirst.slice(0, SCREENFUL).map(format), `and ${rest} more.`];
}

export const hasErrors = (problems: readonly Problem[]): boolean => problems.some((problem) => !problem.warning);

/** Bad input, found before any step was made. Commands print its problems and exit with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(problems: string | readonly Problem[]) {
    const list = typeof problems === 'string' ? [{ message: problems }] : problems;
    super(listProblems(list).join('\n'));
    this.problems = list;
  }
}

/** What to do when the system refuses a file or a process. */
function adviceFor({ code, syscall }: { code?: string; syscall?: string }): string | undefined {
  if (code === 'EMFILE') {
    const limit = openFilesLimit();
    const higher = Math.max(4096, 4 * (limit ?? 0));
    return `the limit on open files${limit ? `, ${limit},` : ''} is reached. Raise it, as with "ulimit -n ${higher}"`;
  }
  if (code === 'ENFILE')
    return "the whole system's limit on open files is reached. Close other programs, or raise fs.file-max";
  if (code === 'EAGAIN' && syscall?.startsWith('spawn'))
    return 'the limit on processes is reached. Raise it, as with "ulimit -u 4096"';
  return undefined;
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const advice = adviceFor(error as { code?: string; syscall?: string });
  return advice ? `${error.message}: ${advice}` : error.message;
}

/** An error's message, for a place that says itself that it is an error. */
export const reasonOf = (error: unknown): string =>
  error instanceof InputError ? listProblems(error.problems, describeProblem).join('\n') : messageOf(error);

/** Users' text for a message: quoted, cut short, and with control characters made visible. */
export function quote(text: string, limit = 200): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}...` : text);
}

/** A count with commas. `toLocaleString` would load the locale's data, which takes longer than a short run's steps. */
export const grouped = (count: number): string => `${count}`.replace(/\B(?=(\d{3})+$)/g, ',');
