// Writes the files of SSP.
import { zipSync } from 'fflate';

const NAMESPACES = Object.entries({
  ssd: 'Description',
  ssc: 'Common',
  ssv: 'ParameterValues',
  ssm: 'ParameterMapping',
})
  .map(([prefix, name]) => `xmlns:${prefix}="http://ssp-standard.org/SSP1/SystemStructure${name}"`)
  .join(' ');

const UNITS = Object.entries({
  m: 'm="1"',
  km: 'm="1" factor="1000"',
  mm: 'm="1" factor="0.001"',
  kg: 'kg="1"',
  K: 'K="1"',
  C: 'K="1" offset="273.15"',
})
  .map(([name, base]) => `<ssc:Unit name="${name}"><ssc:BaseUnit ${base}/></ssc:Unit>`)
  .join('');

const list = (name, items) => (items.length > 0 ? `<ssd:${name}>\n${items.join('\n')}\n</ssd:${name}>` : '');

export const zip = (files) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])));

/** Written `name kind`, or `name kind unit`. */
function connector(text) {
  const [name, kind, unit] = text.split(' ');
  const type = `<ssc:Real${unit ? ` unit="${unit}"` : ''}/>`;
  return `<ssd:Connector name="${name}" kind="${kind}">${type}</ssd:Connector>`;
}

const head = ({ connectors = [], bindings = [] }) =>
  list('Connectors', connectors.map(connector)) + list('ParameterBindings', bindings);

export const component = (name, { source = 'resources/block.fmu', attributes = '', extra = '', ...parts } = {}) =>
  `<ssd:Component name="${name}" source="${source}" ${attributes}>${head(parts)}${extra}</ssd:Component>`;

export const system = (name, { elements = [], connections = [], attributes = '', ...parts }) =>
  `<ssd:System name="${name}" ${attributes}>${head(parts)}${list('Elements', elements)}${list('Connections', connections)}</ssd:System>`;

/** An end is written `element:connector`, or `connector` for the system's own. */
export function connection(start, end, content = '', attributes = '') {
  const side = (name, text) => {
    const [connector, element] = text.split(':').reverse();
    return `${element ? `${name}Element="${element}" ` : ''}${name}Connector="${connector}"`;
  };
  return `<ssd:Connection ${side('start', start)} ${side('end', end)} ${attributes}>${content}</ssd:Connection>`;
}

export const linear = (factor, offset) => `<ssc:LinearTransformation factor="${factor}" offset="${offset}"/>`;

export function table(kind, pairs) {
  const entries = Object.entries(pairs).map(([from, to]) => `<ssc:MapEntry source="${from}" target="${to}"/>`);
  return `<ssc:${kind}MappingTransformation>${entries.join('')}</ssc:${kind}MappingTransformation>`;
}

/** A value is a number, or its element. */
export function parameterSet(values) {
  const parameters = Object.entries(values).map(([name, value]) => {
    const content = typeof value === 'number' ? `<ssv:Real value="${value}"/>` : value;
    return `<ssv:Parameter name="${name}">${content}</ssv:Parameter>`;
  });
  const content = `<ssv:Parameters>\n${parameters.join('\n')}</ssv:Parameters><ssv:Units>${UNITS}</ssv:Units>`;
  return `<ssv:ParameterSet ${NAMESPACES} version="1.0" name="values">${content}</ssv:ParameterSet>`;
}

/** An entry is [source, target, transformation, attributes]. */
export function mapping(...entries) {
  const entry = ([source, target, content = '', attributes = '']) =>
    `<ssm:MappingEntry source="${source}" target="${target}" ${attributes}>${content}</ssm:MappingEntry>`;
  return `<ssm:ParameterMapping ${NAMESPACES} version="1.0">\n${entries.map(entry).join('\n')}</ssm:ParameterMapping>`;
}

export const binding = (values, extra = '') =>
  `<ssd:ParameterBinding><ssd:ParameterValues>${parameterSet(values)}</ssd:ParameterValues>${extra}</ssd:ParameterBinding>`;

export const osp = (content) =>
  `<ssd:Annotations><ssc:Annotation type="com.opensimulationplatform" xmlns:osp="http://opensimulationplatform.com/SSP/OSPAnnotations">${content}</ssc:Annotation></ssd:Annotations>`;

export const baseStep = (seconds) =>
  osp(`<osp:Algorithm><osp:FixedStepAlgorithm baseStepSize="${seconds}"/></osp:Algorithm>`);

export const description = (top, { times = 'stopTime="1"', annotations = '', version = '1.0' } = {}) =>
  `<ssd:SystemStructureDescription ${NAMESPACES} version="${version}" name="test">
${system('top', top)}
<ssd:Units>${UNITS}</ssd:Units><ssd:DefaultExperiment ${times}>${annotations}</ssd:DefaultExperiment>
</ssd:SystemStructureDescription>`;
