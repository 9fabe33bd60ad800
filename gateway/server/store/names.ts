import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';

/** Clients vary the letter case of a name, so it is looked up by this. */
export const keyOf = (name: string): string => name.normalize('NFC').toLowerCase();

export function checkName(what: string, name: string): void {
  if (/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.@+() -]{0,99}(?<! )$/u.test(name)) return;
  const rule = 'Use up to 100 letters, digits, blanks and _ . @ + - ( ), beginning with a letter or digit.';
  throw new Refusal(`${quote(name)} cannot name ${what}. ${rule}`);
}
