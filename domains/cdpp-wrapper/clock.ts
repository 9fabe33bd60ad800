import { formatTime, HOUR, MILLISECOND, MINUTE, parseDuration, SECOND, type Time } from '../../schemas/time.js';

const FIELDS = /^(\d{1,20}):(\d{1,20}):(\d{1,20}):(\d{1,20})(?::(\d{0,9}\.?\d{1,30}(?:e-\d{1,3})?))?$/;

export const TIME_HINT = 'Write all four fields, hh:mm:ss:mmm, as in 00:00:10:000.';

/** Reads CD++'s time, whose fields may overflow and whose fifth field is a part of a millisecond, or one of ours. */
export function parseClock(text: string): Time | undefined {
  const match = FIELDS.exec(text);
  if (!match) return parseDuration(text);
  const [hours, minutes, seconds, milliseconds] = match.slice(1, 5).map(BigInt);
  const nanoseconds = BigInt(Math.round(Number(match[5] ?? 0) * 1e6));
  return hours * HOUR + minutes * MINUTE + seconds * SECOND + milliseconds * MILLISECOND + nanoseconds;
}

/** Writes a time as CD++ 4.1 does, with five fields. */
export function formatClock(time: Time | null): string {
  if (time === null) return '...';
  const [whole, fraction] = formatTime(time).split('.');
  return fraction ? `${whole}:0.${fraction.replace(/0+$/, '')}` : `${whole}:0`;
}
