// A bag has no order. `rise verify` gives bags other orders, to find a model that depends on one.
import type { BagOrder } from '../../schemas/domain-spec.js';

type Port = string | { name: string };

const nameOf = (port: Port): string => (typeof port === 'string' ? port : port.name);
const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** The bag itself if no order is asked for. */
export function reordered<Bag extends readonly { port: Port; value: string }[]>(
  bag: Bag,
  order?: BagOrder,
): Bag | Bag[number][] {
  if (!order || bag.length < 2) return bag;
  if (order === 'reverse') return bag.toReversed();
  if (order === 'rotate') return [...bag.slice(1), bag[0]];
  const sorted = bag.toSorted((a, b) => compare(nameOf(a.port), nameOf(b.port)) || compare(a.value, b.value));
  return order === 'ascending' ? sorted : sorted.reverse();
}
