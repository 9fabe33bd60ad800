import { formatTime } from '../../../schemas/time.js';
import type { ModelRunState } from './settings.js';

/** What `rise cdpp --summary` writes. */
export interface ModelSummary extends Omit<ModelRunState, 'time'> {
  version: number;
  profile: string;
  time: string;
  seed: number;
}

export function summaryOf(
  { status, events, requests, rounds, time, error }: ModelRunState,
  seed: number,
): ModelSummary {
  return { version: 1, status, profile: 'exact', events, requests, rounds, time: formatTime(time), seed, error };
}
