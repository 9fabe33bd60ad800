import { uncarriedCharacter } from '../../../schemas/characters.js';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';

/** Clients vary the letter case of a name, so it is looked up by this. */
export const keyOf = (name: string): string => name.normalize('NFC').toLowerCase();

export function checkName(what: string, name: string): void {
  if (/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.@+() -]{0,99}(?<! )$/u.test(name)) return;
  const rule = 'Use up to 100 letters, digits, blanks and _ . @ + - ( ), beginning with a letter or digit.';
  throw new Refusal(`${quote(name)} cannot name ${what}. ${rule}`);
}

/** A file's name within a framework, with forward slashes. Refuses one that could lead anywhere else. */
export function safePath(name: string, nesting: number): string {
  const parts = name.split(/[\\/]/).filter((part) => part !== '' && part !== '.');
  const refuse = (why: string): never => {
    throw new Refusal(`the file name ${quote(name)} ${why}`);
  };
  if (/^([\\/]|[a-z]:)/i.test(name) || parts.includes('..')) refuse('leads outside the framework.');
  if (parts.length === 0) refuse('is empty.');
  if (/\p{Cc}/u.test(name) || uncarriedCharacter(name)) refuse('holds a control character.');
  if (parts.length > nesting) refuse(`is nested more than ${nesting} deep.`);
  if (Buffer.byteLength(name) > 1024 || parts.some((part) => Buffer.byteLength(part) > 255)) refuse('is too long.');
  return parts.join('/');
}
