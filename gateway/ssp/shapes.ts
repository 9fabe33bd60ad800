// The elements of SSP 1.0 and 2.0. Whatever is not listed here is refused by name.
import * as z from 'zod';
import { InputError, type Problem } from '../../schemas/problems.js';
import type { XmlElement } from '../../schemas/xml.js';
import { choice, nameShape, numberShape, parsed, readElement } from '../../schemas/xml-shape.js';
import type { PackageFile } from './package-file.js';

const text = z.string().optional();
const number = numberShape.optional();
const flag = choice('true', 'false', '1', '0')
  .transform((written) => written === 'true' || written === '1')
  .optional();
/** An element that has no bearing on a run, or one that is read by itself. */
const passedOver = z.array(z.looseObject({}));

const common = {
  '#line': z.number(),
  '@id': text,
  '@description': text,
  Annotations: passedOver,
  MetaData: passedOver,
  Signature: passedOver,
};

const topLevel = {
  ...common,
  '@version': parsed('a supported version of SSP: 1.0 or 2.0', (written) => /^[12]\.0\b/.exec(written)?.[0]),
  '@name': text,
  '@author': text,
  '@fileversion': text,
  '@copyright': text,
  '@license': text,
  '@generationTool': text,
  '@generationDateAndTime': text,
};

const each = <Name extends string, Shape>(names: readonly Name[], shape: Shape): Record<Name, Shape> =>
  Object.fromEntries(names.map((name) => [name, shape])) as Record<Name, Shape>;

const baseUnit = z.object(each(['@kg', '@m', '@s', '@A', '@K', '@mol', '@cd', '@rad', '@factor', '@offset'], number));
const unit = z.object({ ...common, '@name': z.string(), BaseUnit: baseUnit.optional() });
const item = z.object({ ...common, '@name': z.string(), '@value': nameShape });
const enumeration = z.object({ ...common, '@name': z.string(), Item: z.array(item) });
const definitions = z.object({
  Units: z.object({ Unit: z.array(unit) }).optional(),
  Enumerations: z.object({ Enumeration: z.array(enumeration) }).optional(),
});

const table = z.object({ MapEntry: z.array(z.object({ '@source': z.string(), '@target': z.string() })) }).optional();
const passage = z.object({
  ...common,
  '@suppressUnitConversion': flag,
  LinearTransformation: z.object({ '@factor': number, '@offset': number }).optional(),
  BooleanMappingTransformation: table,
  IntegerMappingTransformation: table,
  EnumerationMappingTransformation: table,
});

export const REAL_TYPES = ['Real', 'Float32', 'Float64'] as const;
export const INTEGER_TYPES = [
  ...(['Integer', 'Int8', 'Int16', 'Int32', 'Int64'] as const),
  ...(['UInt8', 'UInt16', 'UInt32', 'UInt64'] as const),
];

const value = z.object({ '@value': z.string() });
const values = z.object({ '@value': text, Value: z.array(value) });
const parameter = z.object({
  ...common,
  '@name': nameShape,
  ...each(REAL_TYPES, value.extend({ '@unit': text }).optional()),
  ...each([...INTEGER_TYPES, 'Boolean'], value.optional()),
  String: values.optional(),
  Enumeration: values.extend({ '@name': text }).optional(),
  Binary: values.extend({ '@mime-type': text }).optional(),
  Dimension: passedOver,
});

export const parameterSetShape = z.object({
  ...topLevel,
  ...definitions.shape,
  Parameters: z.object({ Parameter: z.array(parameter) }).optional(),
});

export const mappingShape = z.object({
  ...topLevel,
  // Tools leave the source empty for a target that has no value yet.
  MappingEntry: z.array(passage.extend({ '@source': z.string().trim(), '@target': z.string().trim() })),
});

const reference = z.object({
  ...common,
  '@type': text,
  '@source': text,
  '@sourceBase': choice('SSD', 'component').optional(),
});

const binding = reference.extend({
  '@prefix': text,
  ParameterValues: z.object({ ParameterSet: parameterSetShape.optional() }).optional(),
  ParameterMapping: reference.extend({ ParameterMapping: mappingShape.optional() }).optional(),
});

const connector = z.object({
  ...common,
  '@name': nameShape,
  '@kind': choice(
    ...(['input', 'output', 'inout', 'unspecified', 'local', 'constant'] as const),
    ...(['parameter', 'calculatedParameter', 'structuralParameter'] as const),
  ),
  ...each(REAL_TYPES, z.object({ '@unit': text }).optional()),
  ...each([...INTEGER_TYPES, 'Boolean', 'String', 'Binary', 'Clock', 'Dimension', 'ConnectorGeometry'], passedOver),
  Enumeration: z.object({ '@name': text }).optional(),
});

const connection = passage.extend({
  '@startElement': z.string().trim().optional(),
  '@startConnector': nameShape,
  '@startIndices': text,
  '@endElement': z.string().trim().optional(),
  '@endConnector': nameShape,
  '@endIndices': text,
  ConnectionGeometry: passedOver,
});

const element = z.object({
  ...common,
  '@name': nameShape,
  Connectors: z.object({ Connector: z.array(connector) }).optional(),
  ParameterBindings: z.object({ ParameterBinding: z.array(binding) }).optional(),
  ElementGeometry: passedOver,
});

export const componentShape = element.extend({
  '@type': text,
  '@source': text,
  '@implementation': choice('any', 'CoSimulation', 'ModelExchange', 'ScheduledExecution').optional(),
});

export const systemShape = element.extend({
  Connections: z.object({ Connection: z.array(connection) }).optional(),
  // A dictionary does nothing until an element refers to it, and that is refused.
  ...each(['Elements', 'SignalDictionaries', 'SystemGeometry', 'GraphicalElements'], passedOver),
});

export const descriptionShape = z.object({
  ...topLevel,
  ...definitions.shape,
  System: z.looseObject({}),
  DefaultExperiment: z.object({ ...common, '@startTime': number, '@stopTime': number }).optional(),
});

export type Definitions = z.output<typeof definitions>;
export type PassageElement = z.output<typeof passage>;
export type ParameterElement = z.output<typeof parameter>;
export type ReferenceElement = z.output<typeof reference>;
export type BindingElement = z.output<typeof binding>;
export type ConnectorElement = z.output<typeof connector>;
export type ConnectionElement = z.output<typeof connection>;
export type ComponentElement = z.output<typeof componentShape>;

/** Throws with every mistake in the element's form. */
export function readStrictly<Shape extends z.ZodObject>(
  file: PackageFile,
  xml: XmlElement,
  shape: Shape,
): z.output<Shape> {
  const problems: Problem[] = [];
  const read = readElement(xml, shape, problems);
  if (read && problems.length === 0) return read;
  throw new InputError(problems.map((problem) => ({ ...problem, file: file.label })));
}

export const attributeOf = (xml: XmlElement | undefined, name: string): string | undefined =>
  xml?.attributes.find((attribute) => attribute.name === name)?.value;

/** The elements that are reached by these names, one level each. `*` is any name. */
export const below = (xml: XmlElement, ...names: string[]): XmlElement[] =>
  names.reduce(
    (level, name) => level.flatMap(({ children }) => children.filter((child) => name === '*' || child.name === name)),
    [xml],
  );
