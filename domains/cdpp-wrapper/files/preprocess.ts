import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { grouped, LIMITS } from '../limits.js';
import type { Place } from './findings.js';
import { openSource, type Reading, type Source } from './sources.js';

/** A stretch of one line of the model or of a macro. The model is its pieces joined with nothing between. */
export interface Piece extends Place {
  text: string;
}

type Macros = Map<string, Piece[]>;

const INCLUDE = /^\s*#include\s*\(([^)]*)\)/i;
const BEGIN = /^\s*#beginmacro\s*\(([^)]*)\)/i;
const END = /^\s*#endmacro/i;
const USE = /#macro\s*\(([^()]*)\)/i;

const macroName = (written: string): string => written.replace(/\s/g, '').toLowerCase();

export const linesOf = ({ file, text }: Source): Piece[] =>
  text.split('\n').map((line, index) => ({ file, line: index + 1, text: `${line}\n` }));

function collectMacros(source: Source, macros: Macros, { findings }: Reading): void {
  let open: { name: string; place: Place; body: Piece[] } | undefined;
  for (const piece of linesOf(source)) {
    if (!open) {
      const begin = BEGIN.exec(piece.text);
      if (begin) open = { name: macroName(begin[1]), place: piece, body: [] };
    } else if (END.test(piece.text)) {
      if (!macros.has(open.name)) macros.set(open.name, open.body);
      else findings.warn(open.place, `the macro ${quote(open.name)} is defined again. Its first definition is used.`);
      open = undefined;
    } else {
      // A macro whose #EndMacro was forgotten must not hide the next one.
      if (BEGIN.test(piece.text)) {
        findings.warn(open.place, `the macro ${quote(open.name)} has no #EndMacro, so it is not defined.`);
        open = { name: macroName(BEGIN.exec(piece.text)?.[1] ?? ''), place: piece, body: [] };
      } else open.body.push(piece);
    }
  }
  if (open) findings.warn(open.place, `the macro ${quote(open.name)} has no #EndMacro, so it is not defined.`);
}

/** Drops comments and pastes macros. As in CD++, the text of a macro is pasted as it stands. */
export function preprocess(model: Source, reading: Reading): Piece[] {
  const { findings } = reading;
  const macros: Macros = new Map();
  const included = new Set<string>();
  const missing: (() => void)[] = [];
  const lines = linesOf(model).filter((piece) => {
    piece.text = piece.text.replace(/%[^\n]*/, '');
    const name = INCLUDE.exec(piece.text)?.[1].replace(/\s/g, '');
    if (name === undefined) return true;
    if (included.has(name)) return false;
    included.add(name);
    try {
      reading.sources(name);
    } catch {
      findings.warn(piece, `the macro file ${quote(name)} cannot be read.`);
      missing.push(() => openSource(reading, name, piece));
      return false;
    }
    const source = openSource(reading, name, piece);
    if (source) collectMacros(source, macros, reading);
    return false;
  });

  const pieces: Piece[] = [];
  let added = 0;
  for (const piece of lines) {
    for (const [index, text] of piece.text.split(USE).entries()) {
      const body = index % 2 === 0 ? [{ ...piece, text }] : macros.get(macroName(text));
      if (!body) {
        // A macro file that is missing matters only once a macro is.
        for (const report of missing.splice(0)) report();
        findings.error(piece, `unknown macro ${quote(text)}. ${suggest(macroName(text), macros.keys())}`);
      }
      for (const part of body ?? []) {
        pieces.push(part);
        if (index % 2 === 1) added += part.text.length;
      }
      if (added > LIMITS.macroCharacters) {
        findings.error(piece, `macros add more than the limit of ${grouped(LIMITS.macroCharacters)} characters.`);
        return [];
      }
    }
  }
  return pieces;
}
