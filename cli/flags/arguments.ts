// Readers for option values. commander adds the option's name to each message.
import { InvalidArgumentError } from 'commander';
import { readCredentials } from '../../gateway/launch/credentials-file.js';
import type { RunOptions } from '../../gateway/launch/run-options.js';
import type { Credential } from '../../schemas/credentials.js';
import { parseDuration, type Time } from '../../schemas/time.js';

export function time(text: string): Time {
  const value = parseDuration(text);
  if (value === undefined) throw new InvalidArgumentError('Write a time as 00:01:30:000, 90s, 250ms or 2h.');
  return value;
}

/** A span of wall time, in milliseconds. */
export function wallTime(text: string): number {
  const value = Number(time(text)) / 1e6;
  if (value === 0) throw new InvalidArgumentError('It must be above zero.');
  return value;
}

export function wholeNumber(least: number, most = 10 ** 15 - 1): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Write a whole number from ${least} to ${most}.`);
  };
}

export function factor(text: string): number {
  const value = Number(text);
  if (Number.isFinite(value) && value > 0) return value;
  throw new InvalidArgumentError('Write a number above zero, such as 10 for ten times as fast as the clock.');
}

/** For a flag that may be repeated. */
export const each = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** For a flag that may be repeated, and may hold several values with commas between them. */
export const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(/\s*,\s*/)];

/** The value may hold commas. */
export function insertion(text: string, earlier: RunOptions['insert'] = []): RunOptions['insert'] {
  const [, at, uri, port, value] = /^([^,]+),([^,]+),([^,]+),(.*)$/s.exec(text) ?? [];
  if (at === undefined) throw new InvalidArgumentError('Write TIME,DOMAIN,PORT,VALUE, as in 90s,queue,in,7.');
  return [...earlier, { at: time(at.trim()), uri: uri.trim(), port: port.trim(), value }];
}

export interface CredentialsWithFiles {
  /** Those of the last file. */
  entries: Credential[];
  /** Every file that was named. */
  files: string[];
}

export function credentialsWithFiles(file: string, earlier?: CredentialsWithFiles): CredentialsWithFiles {
  return { entries: readCredentials(file), files: [...(earlier?.files ?? []), file] };
}
