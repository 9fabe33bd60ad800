import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';
import { split } from 'shlex';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { specError } from './model-file.js';

export interface Command {
  /** As the user would recognise it, for messages. */
  text: string;
  program: string;
  args: string[];
  folder: string;
  env?: NodeJS.ProcessEnv;
  /** Hears each line that passes, for the conformance suite's record. */
  onLine?(direction: 'sent' | 'received', line: string): void;
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Finds a program as a shell in `folder` would. */
export function findProgram(name: string, folder: string): string | undefined {
  const folders = /[\\/]/.test(name) ? [''] : (process.env.PATH ?? '').split(path.delimiter);
  const endings = process.platform === 'win32' ? ['', '.exe'] : [''];
  return folders
    .flatMap((place) => endings.map((ending) => path.resolve(folder, place, name + ending)))
    .find(isProgram);
}

/** Splits a domain's `Command` into words. No shell runs it, so nothing is expanded. */
export function commandOf(spec: DomainSpec & { command?: string }): Command {
  const { command: text, folder } = spec;
  if (!text) throw specError(spec, `the domain ${quote(spec.uri)} needs a Command attribute.`);
  let words: string[];
  try {
    words = split(text);
  } catch (error) {
    throw specError(spec, `the command ${quote(text)} cannot be split into words: ${messageOf(error)}.`);
  }
  const [name = '', ...args] = words;
  const program = findProgram(name, folder);
  if (program) return { text, program, args, folder };
  const isThere = name && statSync(path.resolve(folder, name), { throwIfNoEntry: false })?.isFile();
  const advice = isThere
    ? 'That file is there: put its interpreter before it, or make it executable and start its name with "./".'
    : 'Install it, or give its path.';
  throw specError(spec, `the command ${quote(text)} needs the program ${quote(name)}, which was not found. ${advice}`);
}
