import { quote } from '../../../schemas/problems.js';
import type { Findings } from '../files/findings.js';
import { type Section, spelled } from '../files/sections.js';
import type { ReadContext } from '../files/sources.js';
import { grouped, LIMITS } from '../limits.js';
import { BehaviorReader } from './behaviors.js';
import { Layout } from './grid.js';
import { readInitialValues, readVariables } from './initial-values.js';
import { joinParentheses, parsePosition, readPosition, warnOfGlued } from './positions.js';
import { type Position, Shape } from './shape.js';
import type { SpaceDefinition } from './space-definition.js';
import { Tuples } from './tuples.js';

function readShape(section: Section, cellsBefore: number, findings: Findings): Shape | undefined {
  const sides = ['height', 'width'].filter((key) => section.has(key));
  const hasDim = section.has('dim');
  const place = section.placeOf(hasDim ? 'dim' : 'width');
  if (hasDim ? sides.length > 0 : sides.length < 2) {
    return findings.error(place, `[${section.name}] needs either "dim : (rows,columns)", or both width and height.`);
  }
  const text = hasDim ? spelled(section.words('dim')) : `(${sides.map((key) => section.first(key)?.written)})`;
  const sizes = parsePosition(text);
  if (!sizes || sizes.length < 2 || sizes.length > LIMITS.dimensions || sizes.some((size) => size < 1)) {
    return findings.error(place, `the size ${quote(text)} is not 2 to ${LIMITS.dimensions} whole numbers above zero.`);
  }
  if (hasDim) warnOfGlued(text, place, findings);
  const shape = new Shape(sizes);
  if (cellsBefore + shape.cells <= LIMITS.cells) return shape;
  return findings.error(place, `${shape} cells take the model above the limit of ${grouped(LIMITS.cells)} cells.`);
}

function readNeighbors(section: Section, shape: Shape, findings: Findings): Position[] {
  const neighbors = new Map<string, Position>();
  for (const word of joinParentheses(section.words('neighbors'))) {
    if (word.text === ',') continue;
    const offset = readPosition(word.written, word, shape, findings);
    if (offset) neighbors.set(`(${offset})`, offset);
    warnOfGlued(word.written, word, findings);
  }
  const origin = shape.text(0);
  if (!neighbors.has(origin)) {
    findings.error(
      section.placeOf('neighbors'),
      `the neighbors of [${section.name}] must include the cell, ${origin}.`,
    );
  }
  return [...neighbors.values()];
}

/** CD++ knows one word for each of these keys, and takes any other for the opposite. */
function readSwitch(section: Section, key: string, on: string, off: string[], findings: Findings): boolean {
  const word = section.required(key, off[0]);
  if (word && word.text !== on && !off.includes(word.text)) {
    findings.warn(word, `${quote(word.written)} is not "${on}", so the ${key} is taken to be "${off[0]}".`);
  }
  return word?.text === on;
}

function readDefaultDelay(section: Section, findings: Findings): number {
  const word = section.required('defaultDelayTime', '100');
  const delay = word ? Number.parseInt(word.text, 10) : 0;
  if (word && !(delay >= 0)) findings.error(word, `${quote(word.written)} is not a delay in whole milliseconds.`);
  else if (word && !/^\d+$/.test(word.text)) findings.warn(word, `${quote(word.written)} is read as ${delay} ms.`);
  return delay;
}

/** Reads a section with `type : cell`. Gives nothing if its size is wrong, since all else depends on that. */
export function readSpace(
  section: Section,
  sections: ReadonlyMap<string, Section>,
  reading: ReadContext,
  cellsBefore: number,
): SpaceDefinition | undefined {
  const { findings } = reading;
  const { name } = section;
  const shape = readShape(section, cellsBefore, findings);
  if (!shape) return undefined;
  const inertial = readSwitch(section, 'delay', 'inertial', ['transport'], findings);
  const notWrapped = ['nowrapped', 'nonwrapped', 'notwrapped', 'unwrapped'];
  const wrapped = readSwitch(section, 'border', 'wrapped', notWrapped, findings);
  const geometry = { shape, wrapped, neighbors: readNeighbors(section, shape, findings) };
  const ports = [...new Set(['out', ...section.words('neighborPorts').map((word) => word.text)])];
  const state = readVariables(section, geometry, reading);

  const stored = new Layout(geometry).length * (ports.length * (inertial ? 2 : 1) + state.variables.length);
  if (stored > LIMITS.storedValues) {
    const need = `with its neighbourhood, ports and variables, [${name}] would store ${grouped(stored)} values`;
    return findings.error(section.place, `${need}. The limit is ${grouped(LIMITS.storedValues)}.`);
  }

  const tuples = new Tuples();
  const initialValues = readInitialValues(section, geometry, tuples, reading);
  const names = { name, neighbors: geometry.neighbors, ports, variables: state.variables };
  const reader = new BehaviorReader(section, sections, shape, names, findings);
  const zones = reader.readZones();
  const inputBehaviors = reader.readInputs();
  const defaultInputBehavior = reader.addDefaultInput(readDefaultDelay(section, findings), section.place);
  const { behaviors } = reader;
  const usesTuples = tuples.size > 0 || behaviors.some(({ rules }) => rules.some((rule) => rule.usesTuples));
  const rules = { behaviors, zones, inputBehaviors, defaultInputBehavior };
  return { name, ...geometry, inertial, ports, ...state, ...rules, initialValues, tuples, usesTuples };
}
