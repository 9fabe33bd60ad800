import { quote } from '../../../schemas/problems.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import type { Leaf } from '../model/definition.js';

/** Says once where a class that was written for the classic simulator would have been treated otherwise there. */
export function tieWarner(warn: (message: string) => void): (leaf: Leaf, time: Time) => void {
  let hasWarned = false;
  return (leaf, time) => {
    if (hasWarned || leaf.kind !== 'atomic' || typeof leaf.type === 'function' || !leaf.type.program.isClassic) return;
    hasWarned = true;
    warn(
      `at ${formatTime(time)}, atomic ${quote(leaf.name)} gets input just as its timer ends. Classic CD++, which it ` +
        'was written for, may give another result: add --ties classic for that, or --ties parallel to keep this one.',
    );
  };
}
