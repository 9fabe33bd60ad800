// Builds tank.c into an FMU.
import { buildFmu, modelVariables } from './build-fmu.js';

export { skip } from './build-fmu.js';

const VARIABLES = [
  ['level', 'Real', 'causality="output" initial="exact"', 'start="0"'],
  ['inflow', 'Real', 'causality="input"', 'start="0"'],
  ['leak', 'Real', 'causality="parameter" variability="tunable"', 'start="0.5"'],
  ['brim', 'Real', 'causality="parameter" variability="fixed"', 'start="100"'],
  ['steps', 'Integer', 'causality="output" variability="discrete"'],
  ['full', 'Boolean', 'causality="output" variability="discrete"'],
  ['label', 'String', 'causality="input" variability="discrete"'],
  ['echo', 'String', 'causality="output" variability="discrete"'],
];
const ARRAYS = `<Int8 name="pair" valueReference="8" causality="input" start="0 0"><Dimension start="2"/></Int8>
  <Int8 name="twin" valueReference="9" causality="output"><Dimension start="2"/></Int8>`;

function description(version, { kind = 'CoSimulation', canVary = true, experiment = 'stepSize="0.1"', onlyReals }) {
  const declared = VARIABLES.filter(([, type]) => type === 'Real' || !onlyReals);
  return `<fmiModelDescription fmiVersion="${version}.0" modelName="tank" guid="t" instantiationToken="t">
    <${kind} modelIdentifier="tank" canHandleVariableCommunicationStepSize="${canVary}"/>
    <DefaultExperiment ${experiment}/>
    <ModelVariables>${modelVariables(version, declared)}${version === 3 && !onlyReals ? ARRAYS : ''}</ModelVariables><ModelStructure/>
  </fmiModelDescription>`;
}

export const tankFmu = (t, version, options = {}) =>
  buildFmu(t, 'tank', version, description(version, options), options);
