// Builds tank.c into an FMU.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { zipSync } from 'fflate';
import { fromRoot, read, scratch } from './command.js';
import { skip as noPython, python } from './python.js';

const hasCompiler = process.platform === 'linux' && spawnSync('cc', ['--version']).status === 0;
export const skip = noPython || (!hasCompiler && !process.env.CI && 'it needs Linux and a C compiler, cc');

const SOURCE = fromRoot('tests/testing/tank.c');
const libraries = new Map();
let headers = '';

function library(t, version) {
  headers ||= python(['-c', 'import importlib.util as u; print(u.find_spec("fmpy").origin[:-11] + "c-code", end="")']);
  // FMPy wants every function of the standard to be there.
  const names = read(headers, `fmi${version}Functions.h`).matchAll(/^#define (fmi\d\w+) +fmi\dFullName/gm);
  const stubs = [...names].map(([, name]) => `__attribute__((weak)) int ${name}() { return 0; }`);
  const folder = scratch(t, { 'stubs.c': stubs.join('\n') });
  const args = ['-shared', '-fPIC', `-DFMI=${version}`, SOURCE, 'stubs.c', '-lm', '-o', 'tank.so'];
  execFileSync('cc', args, { cwd: folder });
  return fs.readFileSync(`${folder}/tank.so`);
}

const VARIABLES = [
  ['level', 'Real', 'causality="output" initial="exact"', '0'],
  ['inflow', 'Real', 'causality="input"', '0'],
  ['leak', 'Real', 'causality="parameter" variability="tunable"', '0.5'],
  ['brim', 'Real', 'causality="parameter" variability="fixed"', '100'],
  ['steps', 'Integer', 'causality="output" variability="discrete"'],
  ['full', 'Boolean', 'causality="output" variability="discrete"'],
  ['label', 'String', 'causality="input" variability="discrete"'],
  ['echo', 'String', 'causality="output" variability="discrete"'],
];
const ARRAYS = `<Int8 name="pair" valueReference="8" causality="input" start="0 0"><Dimension start="2"/></Int8>
  <Int8 name="twin" valueReference="9" causality="output"><Dimension start="2"/></Int8>`;

function description(version, { kind = 'CoSimulation', canVary = true, experiment = 'stepSize="0.1"', onlyReals }) {
  const variables = VARIABLES.filter(([, type]) => type === 'Real' || !onlyReals).map(
    ([name, type, attributes, value], reference) => {
      const [head, start] = [
        `name="${name}" valueReference="${reference}" ${attributes}`,
        value ? `start="${value}"` : '',
      ];
      if (version === 2) return `<ScalarVariable ${head}><${type} ${start}/></ScalarVariable>`;
      return `<${{ Real: 'Float64', Integer: 'Int32' }[type] ?? type} ${head} ${start}/>`;
    },
  );
  return `<fmiModelDescription fmiVersion="${version}.0" modelName="tank" guid="t" instantiationToken="t">
    <${kind} modelIdentifier="tank" canHandleVariableCommunicationStepSize="${canVary}"/>
    <DefaultExperiment ${experiment}/>
    <ModelVariables>${variables.join('')}${version === 3 && !onlyReals ? ARRAYS : ''}</ModelVariables><ModelStructure/>
  </fmiModelDescription>`;
}

export function tankFmu(t, version, options = {}) {
  if (!libraries.has(version)) libraries.set(version, library(t, version));
  const { platform = version === 2 ? 'linux64' : `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux` } = options;
  return zipSync({
    'modelDescription.xml': Buffer.from(description(version, options)),
    [`binaries/${platform}/tank.so`]: libraries.get(version),
  });
}
