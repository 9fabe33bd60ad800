// What a report's page is given. Both the writer and the browser read this file.
import type { StoredCellHistory } from '../../schemas/cell-history.js';
import type { Summary, Traffic } from '../run/summary.js';

export const REPORT_FILE = 'report.html';
export const REPORT_VERSION = 1;

/** Points of a step plot. Times are seconds, and `null` is CD++'s undefined value. */
export interface Series {
  times: number[];
  values: (number | null)[];
}

export interface ShownLink extends Traffic {
  /** In the written form of a time. */
  delay?: string;
  /** What it does to its values, in words. */
  conversions?: string;
  /** It has carried something that is no number. */
  hasText?: boolean;
  /** Where its events are thinned out: the least, greatest and last value of each stretch. */
  envelope?: Series;
}

/** The events that the report holds, a column for each field. */
export interface EventColumns {
  /** The row in `events.csv`, counted from 1. */
  numbers: number[];
  /** Nanoseconds. */
  times: string[];
  steps: number[];
  /** Indexes into `links`. */
  links: number[];
  values: string[];
}

/** The end of what a domain was asked and answered, in words. */
export interface Conversation {
  uri: string;
  exchanges: { asked: string; answered: string }[];
}

export interface ShownDomain {
  uri: string;
  type?: string;
}

/** A run that was killed, or is still going on, has no summary of its own. */
export type ShownSummary = Partial<Omit<Summary, 'status'>> & { status: Summary['status'] | 'UNFINISHED' };

export interface ReportData {
  version: number;
  title: string;
  summary: ShownSummary;
  domains: ShownDomain[];
  links: ShownLink[];
  events: EventColumns;
  /** The cell spaces' histories, under the name that stored pages have for them. */
  films: (StoredCellHistory & { domain: string })[];
  conversations: Conversation[];
  /** What is left out, and why. */
  notes: string[];
}

export const linkKey = ({ from, fromPort, to, toPort }: Omit<Traffic, 'events'>): string =>
  JSON.stringify([from, fromPort, to, toPort]);

/** What is known of a run before it begins. */
export interface Outline {
  title: string;
  domains: ShownDomain[];
  links: (Omit<Traffic, 'events'> & Pick<ShownLink, 'conversions'>)[];
}
