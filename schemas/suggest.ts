import { distance } from 'fastest-levenshtein';
import { quote } from './problems.js';

const MOST_LISTED = 12;

/** A sentence to follow "unknown name": the nearest known one, or else the choices. */
export function suggest(name: string, known: Iterable<string>): string {
  const choices = [...new Set(known)];
  if (choices.length === 0) return 'There are none to choose from.';
  const wanted = name.slice(0, 200).toLowerCase();
  const [nearest] = choices
    .map((choice) => ({ choice, edits: distance(wanted, choice.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  if (nearest.edits < wanted.length && nearest.edits <= Math.max(2, Math.min(wanted.length / 3, 4))) {
    return `Did you mean ${quote(nearest.choice)}?`;
  }
  const listed = choices.slice(0, MOST_LISTED).map((choice) => quote(choice));
  return `Choose from ${listed.join(', ')}${choices.length > MOST_LISTED ? ', ...' : '.'}`;
}
