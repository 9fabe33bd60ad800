import { quote } from '../../../schemas/problems.js';
import type { Findings } from '../files/findings.js';
import type { Piece } from '../files/preprocess.js';
import { type Section, spelled, type Word } from '../files/sections.js';
import { openSource, type ReadContext } from '../files/sources.js';
import { grouped } from '../limits.js';
import { clamp, leadingValue, parseNumber } from '../values.js';
import { readPosition } from './positions.js';
import type { Shape } from './shape.js';
import type { Geometry } from './space-definition.js';
import type { Tuples } from './tuples.js';

/** Like CD++, reads the value that a text starts with. Unlike it, says what follows. */
function readValue(
  piece: Piece,
  parse: (text: string) => number | undefined,
  findings: Findings,
  text = piece.text,
): number {
  const trimmed = text.trim();
  const written = leadingValue(trimmed);
  const value = parse(written);
  const rest = trimmed.slice(written.length).trim();
  if (value === undefined) findings.error(piece, `${quote(trimmed, 80)} is not a number or "?".`);
  else if (rest && !/^(?:%|[,;]$)/.test(rest)) findings.warn(piece, `${quote(rest, 80)} after ${written} is ignored.`);
  return value ?? Number.NaN;
}

/** CD++ reads most numbers as 32-bit floats. */
const readFloat = (piece: Piece, findings: Findings): number =>
  clamp(Math.fround(readValue(piece, parseNumber, findings)));

/** The lines of the file that `key` names, less blank ones, and less a last one that has no line end. */
function* dataLines(section: Section, key: string, reading: ReadContext): Generator<Piece> {
  const name = section.first(key);
  const source = name && openSource(reading, name.written, name);
  if (!name || !source) return;
  const { file, text } = source;
  if (text.trim() === '') reading.findings.warn(name, `${quote(name.written)} is empty.`);
  for (let start = 0, line = 1; start < text.length; line++) {
    const end = text.indexOf('\n', start);
    const piece = { file, line, text: text.slice(start, end < 0 ? undefined : end).trim() };
    if (end < 0) {
      const message = `the last line has no line end, so ${quote(piece.text, 80)} is lost, as in CD++. End the line to keep it.`;
      if (piece.text && piece.text !== '\x1a') reading.findings.warn(piece, message);
      return;
    }
    if (piece.text) yield piece;
    start = end + 1;
  }
}

/** The `(i,j) = text` lines of a file, for cells that are inside the space. */
function* cellLines(section: Section, key: string, { shape, wrapped }: Geometry, reading: ReadContext) {
  const { findings } = reading;
  for (const line of dataLines(section, key, reading)) {
    const equals = line.text.indexOf('=');
    const isComment = line.text.startsWith('%');
    if (equals < 0 || (isComment && !line.text.includes('('))) {
      if (!isComment && /\(\s*\d/.test(line.text))
        findings.warn(line, `${quote(line.text, 80)} has no "=", and is lost.`);
      continue;
    }
    const position = readPosition(line.text, line, shape, findings);
    if (!position) continue;
    const cell = shape.cellAt(position);
    if (cell === undefined) {
      const outside = `(${position}) is outside the ${shape} space`;
      if (wrapped) findings.error(line, `${outside}.`);
      else findings.warn(line, `${outside}, and is skipped.`);
      continue;
    }
    if (isComment) findings.warn(line, `this file has no comments, so ${quote(line.text, 80)} still sets the cell.`);
    yield { line, cell, text: line.text.slice(equals + 1) };
  }
}

/** The rows that `key` gives: a number, then `count` words. */
function* rows(section: Section, key: string, count: number, { sizes }: Shape, findings: Findings) {
  const words = section.words(key);
  if (words.length > 0 && sizes.length !== 2) return findings.error(words[0], `${key} is for two dimensions only.`);
  for (let at = 0; at < words.length; at += count + 1) {
    const [number, ...values]: Word[] = words.slice(at, at + count + 1);
    const row = /^\d+$/.test(number.text) ? Number(number.text) : -1;
    if (row < 0 || row >= sizes[0] || values.length < count) {
      const given = quote(spelled([number, ...values]), 80);
      return findings.error(
        number,
        `${key} needs a row from 0 to ${sizes[0] - 1} and its ${sizes[1]} values, not ${given}.`,
      );
    }
    yield { first: row * sizes[1], values };
  }
}

function readMap(section: Section, values: Float64Array, reading: ReadContext): void {
  const { findings } = reading;
  const errors = findings.errors;
  let count = 0;
  for (const line of dataLines(section, 'initialMapValue', reading)) {
    if (count === values.length) {
      findings.warn(line, `the space has ${grouped(count)} cells, so the lines from here on are ignored.`);
      return;
    }
    values[count++] = readFloat(line, findings);
  }
  const name = section.first('initialMapValue');
  if (name && count < values.length && findings.errors === errors) {
    findings.error(name, `${quote(name.written)} has ${grouped(count)} values for ${grouped(values.length)} cells.`);
  }
}

/** Applies each form of initial value, in CD++'s order. */
export function readInitialValues(
  section: Section,
  geometry: Geometry,
  tuples: Tuples,
  reading: ReadContext,
): Float64Array {
  const { findings } = reading;
  const { shape } = geometry;
  const width = shape.sizes[1];
  const parse = (text: string): number | undefined => tuples.parse(text);
  const values = new Float64Array(shape.cells);

  const initial = section.required('initialValue', '0');
  if (initial) values.fill(readValue(initial, parse, findings));
  for (const { first, values: words } of rows(section, 'initialRow', width, shape, findings)) {
    for (const [column, word] of words.entries()) values[first + column] = readFloat(word, findings);
  }
  for (const { first, values: words } of rows(section, 'initialRowValue', 1, shape, findings)) {
    const [{ text }] = words;
    if (text.length !== width) {
      findings.error(words[0], `the row ${quote(text, 80)} has ${text.length} characters, and the width is ${width}.`);
      continue;
    }
    for (let column = 0; column < width; column++) {
      const digit = text.charCodeAt(column) - 48;
      values[first + column] = digit >= 0 && digit <= 9 ? digit : Number.NaN;
    }
  }
  for (const { line, cell, text } of cellLines(section, 'initialCellsValue', geometry, reading)) {
    values[cell] = readValue(line, parse, findings, text);
  }
  readMap(section, values, reading);
  return values;
}

export function readVariables(section: Section, geometry: Geometry, reading: ReadContext) {
  const { findings } = reading;
  const names = section.words('stateVariables');
  const variables = names.map((word) => word.text);
  const repeated = names.find((word, index) => variables.indexOf(word.text) < index);
  if (repeated) findings.error(repeated, `the state variable ${quote(repeated.written)} is declared twice.`);

  const given = section.words('stateValues');
  if (variables.length > 0 && section.has('stateValues') && given.length !== variables.length) {
    findings.error(
      section.placeOf('stateValues'),
      `${given.length} stateValues for ${variables.length} stateVariables.`,
    );
  }
  const initialVariables = variables.map((_, index) => (given[index] ? readFloat(given[index], findings) : Number.NaN));

  const cellVariables = new Map<number, number[]>();
  for (const { line, cell, text } of cellLines(section, 'initialVariablesValue', geometry, reading)) {
    const items = text.replace(/%.*/, '').match(/\S+/g) ?? [];
    const values = items.map((item) => readValue(line, parseNumber, findings, item));
    if (values.length === variables.length) cellVariables.set(cell, values);
    else
      findings.error(
        line,
        `${quote(line.text, 80)} has ${values.length} values for ${variables.length} stateVariables.`,
      );
  }
  return { variables, initialVariables, cellVariables };
}
