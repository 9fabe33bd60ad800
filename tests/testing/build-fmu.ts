// Builds the C files of this folder into FMUs.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { zipSync } from 'fflate';
import { fromRoot, read, scratch } from './command.js';
import { skip as noPython, python } from './python.js';

const hasCompiler = process.platform === 'linux' && spawnSync('cc', ['--version']).status === 0;
export const skip = noPython || (!hasCompiler && !process.env.CI && 'it needs Linux and a C compiler, cc');

const libraries = new Map();
let headers = '';

function compile(t, name, version) {
  headers ||= python(['-c', 'import importlib.util as u; print(u.find_spec("fmpy").origin[:-11] + "c-code", end="")']);
  // FMPy wants every function of the standard to be there.
  const names = read(headers, `fmi${version}Functions.h`).matchAll(/^#define (fmi\d\w+) +fmi\dFullName/gm);
  const stubs = [...names].map(([, name]) => `__attribute__((weak)) int ${name}() { return 0; }`);
  const folder = scratch(t, { 'stubs.c': stubs.join('\n') });
  const source = fromRoot(`tests/testing/${name}.c`);
  execFileSync('cc', ['-shared', '-fPIC', `-DFMI=${version}`, source, 'stubs.c', '-lm', '-o', 'a.so'], { cwd: folder });
  return fs.readFileSync(`${folder}/a.so`);
}

/** `name` is that of the C file and the modelIdentifier. `files` are further entries of the zip, as fflate takes them. */
export function buildFmu(t, name, version, description, options = {}) {
  const key = `${name} ${version}`;
  if (!libraries.has(key)) libraries.set(key, compile(t, name, version));
  const { platform = version === 2 ? 'linux64' : `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux` } = options;
  return zipSync({
    'modelDescription.xml': Buffer.from(description),
    [`binaries/${platform}/${name}.so`]: libraries.get(key),
    ...options.files,
  });
}

/** Each is `[name, type of FMI 2, attributes, attributes of the type]`, and its place is its value reference. */
export function modelVariables(version, variables) {
  const elements = variables.map(([name, type, attributes, ofType = ''], reference) => {
    const head = `name="${name}" valueReference="${reference}" ${attributes}`;
    if (version === 2) return `<ScalarVariable ${head}><${type} ${ofType}/></ScalarVariable>`;
    return `<${{ Real: 'Float64', Integer: 'Int32' }[type] ?? type} ${head} ${ofType}/>`;
  });
  return elements.join('');
}
