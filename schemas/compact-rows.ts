// Writes a batch of events in the compact encoding as bytes, which spares the many small strings of JSON.stringify.
import { Code, isPlain } from './character-codes.js';
import type { TaggedEvent } from './messages.js';
import { toNanoseconds } from './time.js';

const BILLION = 1e9;
/** The most that a row takes, besides its texts. */
const ROW_BYTES = 64;

const bytes = Buffer.allocUnsafe(256 * 1024);

// Each of these writes at a place in `bytes`, and returns the place after.

function putDigits(at: number, value: number, width: number): number {
  for (let place = at + width - 1, rest = value | 0; place >= at; place--) {
    const tens = (rest / 10) | 0;
    bytes[place] = Code.Zero + rest - 10 * tens;
    rest = tens;
  }
  return at + width;
}

/** A safe integer, in pieces of nine digits, for which 32 bits are enough. */
function putNumber(at: number, value: number): number {
  if (value >= BILLION) {
    const billions = Math.floor(value / BILLION);
    return putDigits(putNumber(at, billions), value - billions * BILLION, 9);
  }
  let width = 1;
  for (let limit = 10; limit <= value; limit *= 10) width++;
  return putDigits(at, value, width);
}

/** With a comma before it. Gives NaN unless the text is printable ASCII that needs no escapes. */
function putText(start: number, text: string): number {
  let at = start;
  bytes[at++] = Code.Comma;
  bytes[at++] = Code.Quote;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (!isPlain(code)) return Number.NaN;
    bytes[at++] = code;
  }
  bytes[at++] = Code.Quote;
  return at;
}

/** The JSON of one event or more, unless they are too many or too unusual. */
export function plainRows(events: readonly TaggedEvent[]): string | undefined {
  let at = 0;
  for (const { time, step, port, value, annotation } of events) {
    const nanoseconds = toNanoseconds(time);
    const fits = at + ROW_BYTES + port.length + value.length + (annotation?.length ?? 0) < bytes.length;
    if (!fits || nanoseconds === undefined) return undefined;
    bytes[at++] = Code.Comma;
    bytes[at++] = Code.Open;
    bytes[at++] = Code.Quote;
    at = putNumber(at, nanoseconds);
    bytes[at++] = Code.Quote;
    bytes[at++] = Code.Comma;
    at = putText(putNumber(at, step), port);
    if (at) at = putText(at, value);
    if (at && annotation) at = putText(at, annotation);
    if (!at) return undefined;
    bytes[at++] = Code.Close;
  }
  bytes[0] = Code.Open;
  bytes[at++] = Code.Close;
  return bytes.toString('latin1', 0, at);
}
