import { distance } from 'fastest-levenshtein';
import { quote } from './problems.js';

const MOST_LISTED = 12;

/**
 * Each suggestion looks at every known name, and a file can misspell as many names as it declares. So one stretch of
 * synchronous work looks at this many in all. That is enough for the mistakes that are shown.
 */
const MOST_COMPARED = 1_000_000;
let compared = 0;

function spend(comparisons: number): void {
  if (compared === 0) {
    queueMicrotask(() => {
      compared = 0;
    });
  }
  compared += comparisons;
}

/** A sentence to follow "unknown name": the nearest known one, or else the choices. A function lists them on demand. */
export function suggest(name: string, known: Iterable<string> | (() => Iterable<string>)): string {
  if (compared >= MOST_COMPARED) return 'Check its spelling.';
  const choices = [...new Set(typeof known === 'function' ? known() : known)];
  if (choices.length === 0) return 'There are none to choose from.';
  spend(choices.length);
  const wanted = name.slice(0, 200).toLowerCase();
  const nearest = choices
    .map((choice) => ({ choice, edits: distance(wanted, choice.toLowerCase()) }))
    .reduce((best, other) => (other.edits < best.edits ? other : best));
  if (nearest.edits < wanted.length && nearest.edits <= Math.max(2, Math.min(wanted.length / 3, 4))) {
    return `Did you mean ${quote(nearest.choice)}?`;
  }
  const listed = choices.slice(0, MOST_LISTED).map((choice) => quote(choice));
  return `Choose from ${listed.join(', ')}${choices.length > MOST_LISTED ? ', ...' : '.'}`;
}
