import { grouped } from '../schemas/problems.js';
import { EXIT_STATUS } from './exit-status.js';

/** Users' text for a terminal: a control character could move the cursor or worse, so it is shown by its code. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export const tell = (message: string): void => console.error(printable(message));

export const count = (n: number, noun: string): string => `${grouped(n)} ${noun}${n === 1 ? '' : 's'}`;

/** Rows with their columns lined up, indented. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row: readonly string[]): string => row.map((cell, column) => cell.padEnd(widths[column])).join('  ');
  return rows.map((row) => `  ${line(row)}`.trimEnd()).join('\n');
}

/** One line on standard error that is rewritten in place, if that is a terminal. */
export class StatusLine {
  private isShown = false;

  show(text: string): void {
    if (!process.stderr.isTTY) return;
    process.stderr.write(`\r${printable(text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.isShown = true;
  }

  clear(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
    this.isShown = false;
  }

  /** Prints a message that stays. */
  print(message: string): void {
    this.clear();
    console.error(printable(message));
  }
}

/** Fires at the first Ctrl-C or request to end. A second Ctrl-C ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let first = 0;
  const onSignal = (): void => {
    // npm passes on a Ctrl-C that this process has just had from the terminal.
    if (first && Date.now() - first > 500) process.exit(EXIT_STATUS.ABORTED);
    first ||= Date.now();
    controller.abort();
  };
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, onSignal);
  return controller.signal;
}
