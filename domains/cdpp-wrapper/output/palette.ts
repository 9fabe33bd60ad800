// The `.pal` files of CD++'s viewers, which give ranges of values their colours.
import path from 'node:path';
import type { Shade } from '../../../schemas/cell-history.js';
import { messageOf, type Problem, quote } from '../../../schemas/problems.js';
import { folderSources, locate, namesIn } from '../files/sources.js';
import type { Leaf } from '../model/definition.js';
import { parseNumber } from '../values.js';

const MOST_SHADES = 1000;

/** Lines of `[from;to] R G B`; or, under `VALIDSAVEFILE`, lines of `R,G,B` and as many of `from,to`. */
export function parsePalette(text: string): Shade[] {
  const ranges: number[][] = [];
  const colours: number[][] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(VALIDSAVEFILE\s*$|[%#]|$)/i.test(line)) continue;
    const fields = line.split(/[\s[\];,]+/).filter(Boolean);
    const numbers = fields.map((field) => parseNumber(field) ?? Number.NaN);
    const colour = numbers.length > 2 ? numbers.slice(-3) : [];
    if (![2, 3, 5].includes(numbers.length) || numbers.some(Number.isNaN) || colour.some((n) => n < 0 || n > 255)) {
      throw new Error(`line ${index + 1} is ${quote(line, 60)}, where "[from;to] red green blue" should stand.`);
    }
    if (numbers.length !== 3) ranges.push(numbers);
    if (colour.length > 0) colours.push(colour);
  }
  if (ranges.length !== colours.length || ranges.length === 0 || ranges.length > MOST_SHADES) {
    throw new Error(`it has ${ranges.length} ranges and ${colours.length} colours. Give 1 to ${MOST_SHADES} of each.`);
  }
  return ranges.map(([from, to], at) => ({ from, to, rgb: colours[at].map(Math.round) as Shade['rgb'] }));
}

/** Each space takes the `.pal` beside the model that has its name, or the model's, or is the only one. */
export function readPalettes(
  leaves: readonly Leaf[],
  model: string,
  folder: string,
): { palettes: Map<string, Shade[]>; warnings: Problem[] } {
  const file = locate(folder, model) ?? model;
  const beside = path.dirname(file);
  const spaces = leaves.filter(({ kind }) => kind === 'space');
  const names = spaces.length > 0 ? namesIn(beside).filter((name) => /^[^.].*\.pal$/i.test(name)) : [];
  const called = (stem: string): string | undefined =>
    names.find((name) => name.toLowerCase() === `${stem}.pal`.toLowerCase());
  const isSpare = names.length === 1 && !spaces.some(({ name }) => called(name));
  const palettes = new Map<string, Shade[]>();
  const warnings = new Map<string, Problem>();
  for (const { name } of spaces) {
    const found = called(name) ?? called(path.parse(file).name) ?? (isSpare ? names[0] : undefined);
    if (found === undefined) continue;
    try {
      palettes.set(name, parsePalette(folderSources([beside])(found).text));
    } catch (error) {
      const message = `the report does without this palette: ${messageOf(error)}`;
      warnings.set(found, { file: path.join(beside, found), message, warning: true });
    }
  }
  return { palettes, warnings: [...warnings.values()] };
}
