// What a sandbox shows of this machine: the system's programs, Node, this package and Python. All of it is read-only.
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { findProgram } from '../../domains/kit/command.js';
import { isWithin } from '../../domains/kit/model-file.js';
import { packageFolder } from '../package.js';

const SYSTEM = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64'];
/** The entries of /etc that programs need to start. */
const SETTINGS = /^(alternatives|fonts|hosts|java.*|ld\.so\..*|localtime|matplotlibrc|nsswitch\.conf|python3.*)$/;
const VARIABLES = /^(LANG|LC_\w+|TZ|CXX|CXXFLAGS|LDFLAGS|LD_LIBRARY_PATH|JAVA_HOME|PYTHONHASHSEED|\w+_NUM_THREADS)$/;

const PYTHON_TIME = 30_000;
const ASK_PYTHON = `import json, os, site, sys
first = os.path.dirname(getattr(sys, "_base_executable", sys.executable))
folders = [sys.prefix, sys.base_prefix, first, *sys.path]
print(json.dumps({"program": sys.executable, "userBase": site.getuserbase(), "folders": folders}))`;

export interface Runtimes {
  /** Files and folders, none within another. */
  paths: string[];
  env: NodeJS.ProcessEnv;
}

interface Python {
  program: string;
  userBase: string;
  folders: string[];
}

const listIn = (variable = ''): string[] =>
  variable
    .split(path.delimiter)
    .filter(Boolean)
    .map((entry) => path.resolve(entry));

/** The interpreter that a model gets unless it names one. It is asked, since it may be a script that starts another. */
async function defaultPython(): Promise<Python | undefined> {
  const chosen = process.env.RISE_PYTHON;
  const names = chosen ? [chosen, `${chosen}/bin/python`] : ['python3', 'python'];
  const program = names.map((name) => findProgram(name, process.cwd())).find(Boolean);
  if (!program) return undefined;
  try {
    const { stdout } = await promisify(execFile)(program, ['-c', ASK_PYTHON], { cwd: '/', timeout: PYTHON_TIME });
    return JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
  } catch {
    // A model that needs it says so.
    return undefined;
  }
}

/** Not the package's whole folder: in a clone, that holds whatever else its owner keeps there. */
function ownPaths(): string[] {
  const paths = ['package.json', 'dist', 'sdk', 'node_modules'].map((name) => path.join(packageFolder, name));
  for (let folder = packageFolder; folder !== path.dirname(folder); folder = path.dirname(folder)) {
    if (path.basename(folder) === 'node_modules') paths.push(folder);
  }
  return paths;
}

/** Each path under its own name and under its real one, without those that another holds. */
function outermost(given: readonly string[]): string[] {
  const there = given.filter((file) => path.isAbsolute(file) && existsSync(file));
  const all = [...new Set(there.flatMap((file) => [path.resolve(file), realpathSync(file)]))];
  return all.filter((file) => !all.some((other) => other !== file && isWithin(other, file)));
}

export async function findRuntimes(): Promise<Runtimes> {
  const python = await defaultPython();
  const settings = readdirSync('/etc').filter((name) => SETTINGS.test(name));
  // An environment may have been made in a home folder itself. Its libraries are then shown, and not the home.
  const holdsHome = (folder: string): boolean => isWithin(folder, homedir());
  const pythonFolders = (python?.folders ?? [])
    .filter(Boolean)
    .flatMap((folder) => (holdsHome(folder) ? [path.join(folder, 'pyvenv.cfg')] : [folder]));
  const paths = outermost([
    ...SYSTEM,
    ...settings.map((name) => `/etc/${name}`),
    process.execPath,
    ...ownPaths(),
    ...(python ? [python.program, ...pythonFolders] : []),
    ...listIn(process.env.RISE_SANDBOX_PATH),
  ]);
  const programs = [process.execPath, ...(python ? [python.program] : [])].map((program) => path.dirname(program));
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => VARIABLES.test(name))),
    PATH: [...new Set([...programs.reverse(), ...listIn(process.env.PATH), '/usr/bin', '/bin'])].join(path.delimiter),
    PYTHONPATH: listIn(process.env.PYTHONPATH).join(path.delimiter) || undefined,
    PYTHONUSERBASE: python?.userBase,
    // One that cannot be started is an error for the model, and no reason to take another.
    RISE_PYTHON: python?.program ?? process.env.RISE_PYTHON,
  };
  return { paths, env };
}
