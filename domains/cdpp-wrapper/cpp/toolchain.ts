// The user's compiler, and our library as source.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { split } from 'shlex';
import { quote } from '../../../schemas/problems.js';
import { hashOf } from './cache.js';

export const INCLUDE = fileURLToPath(new URL('./include', import.meta.url));
export const RUNTIME = fileURLToPath(new URL('./runtime', import.meta.url));

export interface Toolchain {
  /** The program, and any words that follow it in CXX. */
  command: string[];
  /** CXXFLAGS and LDFLAGS. */
  compileFlags: string[];
  linkFlags: string[];
  /** Changes with the compiler, the flags and our library. */
  key: string;
}

function onPath(program: string): string | undefined {
  const folders = program.includes('/') ? ['.'] : (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  const isProgram = (file: string): boolean => {
    try {
      fs.accessSync(file, fs.constants.X_OK);
      return fs.statSync(file).isFile();
    } catch {
      return false;
    }
  };
  return folders.map((folder) => path.resolve(folder, program)).find(isProgram);
}

/** Starts no process, so that a warm start stays quick. Throws an error that says what to install. */
export function findToolchain(): Toolchain {
  if (process.platform === 'win32') throw new Error('on Windows that needs WSL. Run rise there.');
  const [named, ...words] = split(process.env.CXX ?? '');
  const program = (named ? [named] : ['g++', 'c++', 'clang++']).map(onPath).find(Boolean);
  if (!program) {
    const why = named ? `CXX names ${quote(named)}, which was not found` : 'no C++ compiler was found';
    throw new Error(`${why}. Install g++, or set CXX to your compiler.`);
  }
  const [compileFlags, linkFlags] = [process.env.CXXFLAGS, process.env.LDFLAGS].map((flags) => split(flags ?? ''));
  const library = [INCLUDE, RUNTIME].flatMap((folder) =>
    fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8')),
  );
  const { size, mtimeMs } = fs.statSync(program);
  const command = [program, ...words];
  return { command, compileFlags, linkFlags, key: hashOf(command, size, mtimeMs, compileFlags, linkFlags, library) };
}
