// Where a model's C++ may lie. This much runs for every model with atomics, so it imports little.
import { statSync } from 'node:fs';
import path from 'node:path';
import { namesIn } from '../files/sources.js';

const CPP = /\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|hxx)$/i;

export const cppFilesIn = (folder: string): string[] =>
  namesIn(folder)
    .filter((name) => CPP.test(name) && !name.startsWith('.'))
    .map((name) => path.join(folder, name));

/**
 * The folders that CD++ projects keep their sources in when those are not beside the model, nearest first. Each must
 * hold a register file that belongs to the owner of the model's folder, since what is found there will be run.
 */
export function projectFolders(beside: string): string[] {
  const ownerOf = (file: string): number | undefined => statSync(file, { throwIfNoEntry: false })?.uid;
  const isRegister = (file: string): boolean => /^reg/i.test(path.basename(file)) && ownerOf(file) === ownerOf(beside);
  return ['src', '..', '../src', '../..', '../../src']
    .map((step) => path.join(beside, step))
    .filter((folder) => cppFilesIn(folder).some(isRegister));
}
