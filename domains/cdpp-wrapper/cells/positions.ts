import { quote } from '../../../schemas/problems.js';
import type { Findings, Place } from '../files/findings.js';
import { type Word, wordAt } from '../files/sections.js';
import type { Shape } from './shape.js';

/** The whole numbers in the first parentheses of `text`. CD++ passes over whatever surrounds them. */
export function parsePosition(text: string): number[] | undefined {
  const open = text.indexOf('(');
  const close = text.indexOf(')', open);
  if (open < 0 || close < 0) return undefined;
  const items = text.slice(open + 1, close).split(',');
  const position = items.map((item) => Number.parseInt(item, 10) + 0);
  return position.every(Number.isSafeInteger) ? position : undefined;
}

/** Joins words that blanks inside parentheses have parted. */
export function joinParentheses(words: readonly Word[]): Word[] {
  const joined: Word[] = [];
  let isOpen = false;
  for (const word of words) {
    const earlier: Word | undefined = isOpen && joined.at(-1)?.line === word.line ? joined.pop() : undefined;
    joined.push(earlier ? wordAt(earlier, earlier.written + word.written) : word);
    const open = word.text.lastIndexOf('(');
    const close = word.text.lastIndexOf(')');
    isOpen = open > close || (earlier !== undefined && close < 0);
  }
  return joined;
}

/** A position with as many coordinates as the space has. It may lie outside. */
export function readPosition(text: string, place: Place, shape: Shape, findings: Findings): number[] | undefined {
  const position = parsePosition(text);
  if (position?.length === shape.sizes.length) return position;
  const example = shape.text(0);
  return findings.error(place, `${quote(text.trim(), 80)} is not a position such as ${example} in a ${shape} space.`);
}

/** The number of the cell that a word such as `port@name(1,2)` names. */
export function readCell(word: Word, shape: Shape, findings: Findings): number | undefined {
  const position = readPosition(word.written, word, shape, findings);
  if (!position) return undefined;
  return shape.cellAt(position) ?? findings.error(word, `${quote(word.written)} is outside the ${shape} space.`);
}

/** CD++ reads one position from each word. */
export function warnOfGlued(text: string, place: Place, findings: Findings): void {
  const rest = text.slice(text.indexOf(')') + 1);
  if (text.includes(')') && rest.includes('(')) {
    findings.warn(place, `${quote(rest)} has no blank before it, so it is lost, as in CD++.`);
  }
}
