import { quote } from '../../schemas/problems.js';
import { DEFAULT_STALL, type RunSettings } from '../run/settings.js';

/** Calls `onStall` if domains take long to load or to start. Returns the function that stops watching. */
export function watchSlowStart(
  { stall = DEFAULT_STALL, onStall }: RunSettings,
  what: 'loading its model' | 'starting',
  pending: () => Iterable<string>,
): () => void {
  const waits = (): string[] => [...pending()].map((uri) => `${quote(uri)} is still ${what}`);
  const tell = (): unknown => waits().length > 0 && onStall?.({ time: 0n, events: 0, requests: 0, waits });
  const timer = setTimeout(tell, Math.min(stall, 2 ** 31 - 1));
  return () => clearTimeout(timer);
}
