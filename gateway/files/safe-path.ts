import { uncarriedCharacter } from '../../schemas/characters.js';
import { Refusal } from '../../schemas/domain.js';
import { quote } from '../../schemas/problems.js';

/** A file's name within its `container`, with forward slashes. Refuses one that could lead anywhere else. */
export function safePath(name: string, nesting: number, container = 'framework'): string {
  const parts = name.split(/[\\/]/).filter((part) => part !== '' && part !== '.');
  const refuse = (why: string): never => {
    throw new Refusal(`the file name ${quote(name)} ${why}`);
  };
  if (/^([\\/]|[a-z]:)/i.test(name) || parts.includes('..')) refuse(`leads outside the ${container}.`);
  if (parts.length === 0) refuse('is empty.');
  if (/\p{Cc}/u.test(name) || uncarriedCharacter(name)) refuse('holds a control character.');
  if (parts.length > nesting) refuse(`is nested more than ${nesting} deep.`);
  if (Buffer.byteLength(name) > 1024 || parts.some((part) => Buffer.byteLength(part) > 255)) refuse('is too long.');
  return parts.join('/');
}
