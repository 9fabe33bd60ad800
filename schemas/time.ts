/** An instant or a duration: an exact count of nanoseconds. Where infinity is possible, it is `null`. */
export type Time = bigint;

export const MILLISECOND = 1_000_000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;

// Forty digits of hours outlast any model, and keep a hostile number from costing time.
const WRITTEN = /^(\d{1,40}):([0-5]?\d):([0-5]?\d):(\d{1,3})(?:\.(\d{1,6}))?$/;
const WITH_UNIT = /^(\d{1,40})(?:\.(\d{1,15}))?\s*(ns|us|ms|s|min|m|h|d)$/;
const UNITS: Record<string, Time> = {
  ns: 1n,
  us: 1000n,
  ms: MILLISECOND,
  s: SECOND,
  m: MINUTE,
  min: MINUTE,
  h: HOUR,
  d: 24n * HOUR,
};

/** Reads `hh:mm:ss:mmm[.nnnnnn]`. A short last field counts milliseconds, so `00:00:01:5` is 1005 ms. */
export function parseTime(text: string): Time | undefined {
  const match = WRITTEN.exec(text);
  if (!match) return undefined;
  const belowHour = (Number(match[2]) * 60 + Number(match[3])) * 1000 + Number(match[4]);
  const nanoseconds = match[5] ? Number(match[5].padEnd(6, '0')) : 0;
  return BigInt(match[1]) * HOUR + BigInt(belowHour * 1e6 + nanoseconds);
}

/** Reads the written form, or a number with a unit such as `90s`, `1.5ms` or `2h`. */
export function parseDuration(text: string): Time | undefined {
  const match = WITH_UNIT.exec(text.trim());
  if (!match) return parseTime(text.trim());
  const [, whole, fraction = '', unit] = match;
  const scaled = BigInt(whole + fraction) * UNITS[unit];
  const divisor = 10n ** BigInt(fraction.length);
  return scaled % divisor === 0n ? scaled / divisor : undefined;
}

// By way of shared bytes, the compiler converts between a bigint and a number several times faster.
const wide = new DataView(new ArrayBuffer(8));
const LATEST_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** `nanoseconds` is a safe integer, and not negative. */
export function fromNanoseconds(nanoseconds: number): Time {
  wide.setUint32(0, nanoseconds / 2 ** 32);
  wide.setUint32(4, nanoseconds);
  return wide.getBigUint64(0);
}

/** A time as a number, if it is one of the first 104 days, where that is exact. */
export function toNanoseconds(time: Time): number | undefined {
  if (time < 0n || time > LATEST_SAFE) return undefined;
  wide.setBigUint64(0, time);
  return wide.getUint32(0) * 2 ** 32 + wide.getUint32(4);
}

const ZEROS = ['', '0', '00', '000', '0000', '00000'];

function pad(value: number | bigint, width: number): string {
  const text = `${value}`;
  return text.length < width ? ZEROS[width - text.length] + text : text;
}

const NANOSECONDS_IN_HOUR = Number(HOUR);
/** The hour and minute that were written last. The times of a run's events mostly share them. */
let lastMinute = { start: 0, text: '00:00:' };

function formatMinute(hours: number | bigint, belowHour: number): string {
  return `${pad(hours, 2)}:${pad(Math.floor(belowHour / 60e9), 2)}:`;
}

function formatBelowMinute(nanoseconds: number): string {
  const ms = Math.floor(nanoseconds / 1e6);
  const rest = nanoseconds - ms * 1e6;
  const text = `${pad(Math.floor(ms / 1000), 2)}:${pad(ms % 1000, 3)}`;
  return rest === 0 ? text : `${text}.${pad(rest, 6)}`;
}

/** Writes `hh:mm:ss:mmm`, with `.nnnnnn` only if there is a part below a millisecond. */
export function formatTime(time: Time): string {
  const nanoseconds = toNanoseconds(time);
  if (nanoseconds === undefined) {
    const belowHour = Number(time % HOUR);
    return formatMinute(time / HOUR, belowHour) + formatBelowMinute(belowHour % 60e9);
  }
  if (nanoseconds < lastMinute.start || nanoseconds >= lastMinute.start + 60e9) {
    const belowHour = nanoseconds % NANOSECONDS_IN_HOUR;
    const hours = (nanoseconds - belowHour) / NANOSECONDS_IN_HOUR;
    lastMinute = { start: nanoseconds - (belowHour % 60e9), text: formatMinute(hours, belowHour) };
  }
  return lastMinute.text + formatBelowMinute(nanoseconds - lastMinute.start);
}

/** The nearest time to a finite number of seconds. */
export function fromSeconds(seconds: number): Time {
  // Whole seconds go apart, because their nanoseconds overflow a double after 104 days.
  if (seconds < 1e6) return BigInt(Math.round(seconds * 1e9));
  const whole = Math.floor(seconds);
  return BigInt(whole) * SECOND + BigInt(Math.round((seconds - whole) * 1e9));
}

export const toSeconds = (time: Time): number => Number(time) / 1e9;

/** The earlier of two times, either of which may be infinity. */
export const earliest = (a: Time | null, b: Time | null): Time | null => (a === null || (b !== null && b < a) ? b : a);

export function latest(first: Time, ...others: Time[]): Time {
  let result = first;
  for (const time of others) if (time > result) result = time;
  return result;
}
