// The model descriptions of ball.c, gain.c and till.c.
import { buildFmu, modelVariables } from './build-fmu.js';

const described = (version, body) =>
  `<fmiModelDescription fmiVersion="${version}.0" modelName="m" guid="m" instantiationToken="m"
    ${version === 2 ? 'numberOfEventIndicators="1"' : ''}>${body}</fmiModelDescription>`;
const parameter = (name, start) => [name, 'Real', 'causality="parameter" variability="fixed"', `start="${start}"`];
const counter = (name) => [name, 'Integer', 'causality="output" variability="discrete"'];
const VARIES = 'canHandleVariableCommunicationStepSize="true"';

export function ballFmu(
  t,
  version,
  { offers = 'hasEventMode="true" canGetAndSetFMUState="true"', exchange = '' } = {},
) {
  const variables = modelVariables(version, [
    ['h', 'Real', 'causality="output" initial="exact"', 'start="5"'],
    ['v', 'Real', 'causality="output" initial="exact"', 'start="0"'],
    ['lift', 'Real', 'causality="input"', 'start="0"'],
    ...[parameter('period', 1000), parameter('forgets', 0), parameter('ceiling', 1000)],
    ...['bounces', 'rings', 'lifted'].map(counter),
  ]);
  const structure =
    version === 2
      ? '<Derivatives><Unknown index="1"/><Unknown index="2"/></Derivatives>'
      : '<ContinuousStateDerivative valueReference="0"/><ContinuousStateDerivative valueReference="1"/><EventIndicator valueReference="0"/>';
  const body = `<ModelExchange modelIdentifier="ball" needsCompletedIntegratorStep="true" ${exchange}/>
    ${version === 3 ? `<CoSimulation modelIdentifier="ball" ${VARIES} mightReturnEarlyFromDoStep="true" ${offers}/>` : ''}
    <DefaultExperiment stepSize="0.4"/>
    <ModelVariables>${variables}</ModelVariables><ModelStructure>${structure}</ModelStructure>`;
  return buildFmu(t, 'ball', version, described(version, body));
}

export function gainFmu(t, { experiment = '', files = {}, definitions = '', u = '', y = '', offers = '' } = {}) {
  const variables = modelVariables(2, [
    ['u', 'Real', 'causality="input"', `start="0" ${u}`],
    ...[parameter('k', 2), parameter('c', 0), parameter('least', 0), parameter('fault', 0)],
    ['y', 'Real', 'causality="output"', y],
    ['first', 'Real', 'causality="output"'],
    ['now', 'Real', 'causality="output"'],
  ]);
  const body = `<CoSimulation modelIdentifier="gain" ${VARIES} ${offers}/>${definitions}<DefaultExperiment stepSize="1" ${experiment}/>
    <ModelVariables>${variables}</ModelVariables>
    <ModelStructure><InitialUnknowns>
      <Unknown index="6" dependencies="1 2 3"/><Unknown index="7"/><Unknown index="8" dependencies=""/>
    </InitialUnknowns></ModelStructure>`;
  return buildFmu(t, 'gain', 2, described(2, body), { files });
}

export function tillFmu(t, { offers = 'hasEventMode="true"' } = {}) {
  const variables = modelVariables(3, [
    ['beat', 'Clock', 'causality="input" intervalVariability="constant" intervalDecimal="0.4" shiftDecimal="0.1"'],
    ['order', 'Clock', 'causality="input" intervalVariability="triggered"'],
    ['timer', 'Clock', 'causality="input" intervalVariability="countdown"'],
    ['done', 'Clock', 'causality="output" intervalVariability="triggered"'],
    ['pace', 'Clock', 'causality="input" intervalVariability="changing"'],
    ['pulse', 'Clock', 'causality="input" intervalVariability="fixed" intervalDecimal="0.75"'],
    ['swing', 'Clock', 'causality="input" intervalVariability="tunable"'],
    ['beats', 'Integer', 'causality="output" clocks="0"'],
    ['paces', 'Integer', 'causality="output" clocks="4"'],
    ['pulses', 'Integer', 'causality="output" clocks="5"'],
    ['swings', 'Integer', 'causality="output" clocks="6"'],
    ['amount', 'Real', 'causality="input" variability="discrete" clocks="1" start="0"'],
    ['total', 'Real', 'causality="output" variability="discrete" clocks="3"'],
    ['period', 'Real', 'causality="parameter" variability="tunable" start="0.5"'],
    ['size', 'UInt64', 'causality="structuralParameter" variability="fixed" start="1"'],
  ]);
  const body = `<ModelExchange modelIdentifier="till"/>
    <CoSimulation modelIdentifier="till" ${VARIES} canGetAndSetFMUState="true" ${offers}/>
    <DefaultExperiment stepSize="1"/>
    <ModelVariables>${variables}
      <Int32 name="row" valueReference="15" causality="output"><Dimension valueReference="14"/><Alias name="line"/></Int32>
    </ModelVariables><ModelStructure/>`;
  return buildFmu(t, 'till', 3, described(3, body));
}
