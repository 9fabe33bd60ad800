// What a resumed run takes from its journal, which release 0.1.0 may have written.
import type { Configuration, Profile } from '../../schemas/configuration.js';
import type { Time } from '../../schemas/time.js';
import { isDifference } from '../journal/differences.js';
import { readEntry } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import type { Summary } from '../run/summary.js';

export const CORRECTED_ADVICE =
  'This run was recorded by release 0.1.0, and some results of that release have since been corrected: random ' +
  'streams, the rounding of times and the values in Python, and module state. See docs/upgrading.md. ' +
  'Start a new run in another folder, or resume this one with release 0.1.0.';

type Noted = { notes: Readonly<Journal['notes']> };

export const isOfFirstRelease = ({ notes: [begin] }: Noted): boolean =>
  begin?.kind === 'begin' && begin.rules === undefined;

/** In release 0.1.0 no FMU waited for input at time zero, and the steps of its first outputs must stay as recorded. */
export function asRecorded(configuration: Configuration, journal: Noted): Configuration {
  if (!isOfFirstRelease(journal)) return configuration;
  return { ...configuration, domains: configuration.domains.map((spec) => ({ ...spec, awaited: [] })) };
}

/** The profile that the recorded run used, if it came far enough to use one. */
export function recordedProfile(journal: Journal): Profile | undefined {
  for (const note of journal.notes) if (note.kind === 'progress' && note.profile) return note.profile;
  if (!isOfFirstRelease(journal)) return undefined;
  // That release did not note its choice, but only the exact profile makes grants.
  const kinds = journal.domains.map((uri) => firstExchangeOf(journal, uri));
  if (kinds.includes('span')) return 'exact';
  return kinds.includes('cycle') ? 'plain' : undefined;
}

function firstExchangeOf(journal: Journal, uri: string): 'span' | 'cycle' | undefined {
  for (const text of journal.entries(uri)) {
    const { kind } = readEntry(text);
    if (kind !== 'setup') return kind;
  }
  return undefined;
}

/** Whether a resumed run failed to repeat its record. `isSurpassed` says that it wrote more events than there were. */
export function hasLeftRecord({ error, restarts, profile }: Summary, journal: Journal, isSurpassed: boolean): boolean {
  if (!error || profile === null) return false;
  // A domain that was started again may differ long after the end of the record.
  if (isDifference(error.message)) return restarts === 0 || !isSurpassed;
  // A corrected rule may refuse what the release accepted.
  const hadFailed = journal.notes.some((note) => note.kind === 'end' && note.status === 'ERROR');
  return isOfFirstRelease(journal) && !isSurpassed && !hadFailed;
}

/** Where the run of a journal branches off, if it is a branch. */
export function branchTimeOf({ notes: [begin] }: Noted): Time | undefined {
  return begin?.kind === 'begin' && begin.branch ? BigInt(begin.branch.at) : undefined;
}

/** Whether a branch was cut off before its journal had all that makes it differ. */
export function isUnformed(journal: Noted): boolean {
  const at = branchTimeOf(journal)?.toString();
  return (
    at !== undefined &&
    !journal.notes.some((note) => note.kind === 'change' && note.seed !== undefined && note.time === at)
  );
}
