// What the translation needs from an FMU's model description. The adapter reads the rest, and checks it.
import { BASE_UNITS } from '../../schemas/conversions/measure.js';
import type { BaseUnit, Unit } from '../../schemas/domain-spec.js';
import type { XmlElement } from '../../schemas/xml.js';
import type { PackageFile } from './package-file.js';
import { mistake, type Place } from './places.js';
import { attributeOf, below } from './shapes.js';

/** The numbers of an enumeration's items, by their names. */
export type Items = ReadonlyMap<string, string>;

export interface Variable {
  name: string;
  aliases: string[];
  type: string;
  causality: string;
  isArray: boolean;
  /** It takes values during a run. */
  isInlet: boolean;
  takesStartValue: boolean;
  /** Its value, if that never changes. */
  constant?: string;
  unit?: Unit;
  items?: Items;
}

export interface Fmu {
  file: PackageFile;
  variables: readonly Variable[];
  /** Of its default experiment, in seconds. Zero if it states none. */
  stepSize: number;
  startTime: number;
  mayShareProcess: boolean;
}

const isTrue = (text: string | undefined): boolean => text === 'true' || text === '1';
const byName = (elements: XmlElement[]): Map<string | undefined, XmlElement> =>
  new Map(elements.map((element) => [attributeOf(element, 'name'), element]));

/** FMI 2 wraps the element that gives the type, and FMI 3 does not. */
const typed = (element: XmlElement): XmlElement =>
  /^(ScalarVariable|SimpleType)$/.test(element.name) ? (element.children[0] ?? element) : element;

function baseOf(unit: XmlElement | undefined): BaseUnit | undefined {
  const [base] = unit ? below(unit, 'BaseUnit') : [];
  const fields = [...BASE_UNITS, 'factor', 'offset'].map((name) => [name, Number(attributeOf(base, name))] as const);
  return base && Object.fromEntries(fields.filter(([, value]) => Number.isFinite(value)));
}

function variablesOf(root: XmlElement): Variable[] {
  const units = byName(below(root, 'UnitDefinitions', 'Unit'));
  const types = byName(below(root, 'TypeDefinitions', '*'));
  const variables: Variable[] = [];
  for (const element of below(root, 'ModelVariables', '*')) {
    const own = typed(element);
    const declared = types.get(attributeOf(own, 'declaredType') ?? '');
    const stated = (name: string): string | undefined =>
      attributeOf(element, name) ?? attributeOf(own, name) ?? attributeOf(declared && typed(declared), name);
    const [causality = 'local', variability, initial, unit] = ['causality', 'variability', 'initial', 'unit'].map(
      stated,
    );
    const items = declared ? below(typed(declared), 'Item') : [];
    const isFree = variability !== 'constant' && (initial === 'exact' || initial === 'approx');
    const variable: Variable = {
      name: stated('name') ?? '',
      aliases: below(element, 'Alias').flatMap((alias) => attributeOf(alias, 'name') ?? []),
      type: own.name,
      causality,
      isArray: below(element, 'Dimension').length > 0,
      isInlet: causality === 'input' || (causality === 'parameter' && variability === 'tunable'),
      takesStartValue: own.name !== 'Clock' && (isFree || /^(input|parameter|structuralParameter)$/.test(causality)),
      constant:
        variability === 'constant' ? (stated('start') ?? attributeOf(below(own, 'Start')[0], 'value')) : undefined,
    };
    if (unit) variable.unit = { name: unit, base: baseOf(units.get(unit)) };
    if (variable.unit && isTrue(stated('relativeQuantity'))) variable.unit.relative = true;
    if (items.length > 0)
      variable.items = new Map(
        items.map((item) => [attributeOf(item, 'name') ?? '', attributeOf(item, 'value') ?? '']),
      );
    variables.push(variable);
  }
  return variables;
}

/** Each domain loads a copy of its FMU's own library, but a process has only one of a further library by each name. */
function hasFurtherLibraries(names: readonly string[], interfaces: readonly XmlElement[]): boolean {
  const own = interfaces.map((element) => attributeOf(element, 'modelIdentifier'));
  const libraries = names.flatMap((name) => /([^/]+)\.(?:so(?:\.\d+)*|dll|dylib)$/i.exec(name)?.[1] ?? []);
  return libraries.some((library) => !own.includes(library));
}

export async function readFmu(file: PackageFile, place: Place): Promise<Fmu> {
  const archive = await file.asArchive();
  const root = (await archive.open('modelDescription.xml', place)).xml('fmiModelDescription');
  if (attributeOf(root, 'fmiVersion') === '1.0')
    throw mistake({ file: file.label }, 'this FMU is of FMI 1, which is not supported. Export it for FMI 2 or 3.');
  const interfaces = [...below(root, 'CoSimulation'), ...below(root, 'ModelExchange')];
  const wantsOwnProcess = interfaces.some((element) =>
    ['canBeInstantiatedOnlyOncePerProcess', 'needsExecutionTool'].some((name) => isTrue(attributeOf(element, name))),
  );
  const [experiment] = below(root, 'DefaultExperiment');
  return {
    file,
    variables: variablesOf(root),
    stepSize: Number(attributeOf(experiment, 'stepSize')) || 0,
    startTime: Number(attributeOf(experiment, 'startTime')) || 0,
    mayShareProcess: !wantsOwnProcess && !hasFurtherLibraries(archive.names, interfaces),
  };
}
