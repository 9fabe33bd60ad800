import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { grouped, LIMITS } from '../limits.js';
import { Findings, type Place } from './findings.js';
import { openSource, type ReadContext, type SourceFile } from './sources.js';

/** A stretch of one line of the model or of a macro. The model is its pieces joined with nothing between. */
export interface Piece extends Place {
  text: string;
}

type SourceLine = Piece & { line: number };
type Macros = Map<string, () => Piece[]>;

const INCLUDE = /^\s*#include\s*\(([^)]*)\)/i;
const BEGIN = /^\s*#beginmacro\s*\(([^)]*)\)/i;
const END = /^\s*#endmacro/i;
const USE = /#macro\s*\(([^()]*)\)/i;

const macroName = (written: string): string => written.replace(/\s/g, '').toLowerCase();

export const linesOf = ({ file, text }: SourceFile): SourceLine[] =>
  text.split('\n').map((line, index) => ({ file, line: index + 1, text: `${line}\n` }));

/** As in CD++, a macro runs to the next #EndMacro, even if another macro begins on the way. */
function collectMacros(source: SourceFile, macros: Macros, { findings }: ReadContext): void {
  const lines = linesOf(source);
  let open: SourceLine[] = [];
  for (const piece of lines) {
    if (BEGIN.test(piece.text)) open.push(piece);
    if (!END.test(piece.text)) continue;
    for (const begin of open) {
      const name = macroName(BEGIN.exec(begin.text)?.[1] ?? '');
      if (begin !== open.at(-1)) findings.warn(begin, `the macro ${quote(name)} has no #EndMacro of its own.`);
      if (macros.has(name)) findings.warn(begin, `the macro ${quote(name)} is defined again. The first is used.`);
      else macros.set(name, () => lines.slice(begin.line, piece.line - 1));
    }
    open = [];
  }
  for (const begin of open) findings.warn(begin, 'this macro has no #EndMacro, so it is not defined.');
}

/** Drops comments and pastes macros. As in CD++, the text of a macro is pasted as it stands. */
export function preprocess(model: SourceFile, reading: ReadContext): Piece[] {
  const { findings } = reading;
  const macros: Macros = new Map();
  const included = new Set<string>();
  const missing = new Map<string, Place>();
  const lines = linesOf(model).filter((piece) => {
    piece.text = piece.text.replace(/%[^\n]*/, '');
    const name = INCLUDE.exec(piece.text)?.[1].replace(/\s/g, '');
    if (name === undefined) return true;
    if (included.has(name)) return false;
    included.add(name);
    const source = openSource({ ...reading, findings: new Findings() }, name, piece);
    if (source) collectMacros(source, macros, reading);
    else missing.set(name, piece);
    return false;
  });

  const pieces: Piece[] = [];
  let added = 0;
  for (const piece of lines) {
    for (const [index, text] of piece.text.split(USE).entries()) {
      const body = index % 2 === 0 ? [{ ...piece, text }] : macros.get(macroName(text))?.();
      if (!body) {
        // A macro file that is missing matters only once a macro is.
        for (const [name, place] of missing) openSource(reading, name, place);
        missing.clear();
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
  for (const [name, place] of missing) findings.warn(place, `the macro file ${quote(name)} cannot be read.`);
  return pieces;
}
