import { deflateSync } from 'node:zlib';
import type { Link } from '../../schemas/configuration.js';
import { messageOf } from '../../schemas/problems.js';
import { formatTime } from '../../schemas/time.js';
import { writeWholeSync } from '../files/write-whole.js';
import type { Journal } from '../journal/journal.js';
import { conversionsOf } from '../run/link-conversions.js';
import { conversationsIn } from './conversations.js';
import type { EventDigest } from './event-digest.js';
import { pageOf } from './page.js';
import {
  linkKey,
  REPORT_VERSION,
  type ReportData,
  type ShownDomain,
  type ShownLink,
  type ShownSummary,
} from './report-data.js';

export interface ReportSources extends Partial<Pick<ReportData, 'films' | 'notes'>> {
  title: string;
  summary: ShownSummary;
  digest: EventDigest;
  domains: ShownDomain[];
  /** The configuration's, which include those that carried nothing. */
  links: readonly Link[];
  journal?: Journal;
}

function withQuietLinks(used: readonly ShownLink[], configured: readonly Link[]): ShownLink[] {
  const links = new Map(used.map((link) => [linkKey(link), link]));
  for (const { from, to, delay } of configured) {
    const ends = { from: from.uri, fromPort: from.port, to: to.uri, toPort: to.port };
    links.set(linkKey(ends), {
      ...(links.get(linkKey(ends)) ?? { ...ends, events: 0 }),
      delay: delay ? formatTime(delay) : undefined,
    });
  }
  return [...links.values()];
}

/** Only the run knew the units that ports declare, but one that was killed left no summary. */
function withConversions(links: ShownLink[], configured: readonly Link[], summary: ShownSummary): ShownLink[] {
  const known = [...(conversionsOf(configured) ?? []), ...(summary.conversions ?? [])];
  const texts = new Map(known.map((link) => [linkKey(link), link.conversions]));
  return links.map((link) => ({ ...link, conversions: texts.get(linkKey(link)) }));
}

function dataOf({
  title,
  summary,
  digest,
  domains,
  links,
  journal,
  films = [],
  notes = [],
}: ReportSources): ReportData {
  const digested = digest.finish();
  const data: ReportData = {
    version: REPORT_VERSION,
    title,
    domains,
    films,
    summary: { ...summary, events: digest.count, traffic: undefined, conversions: undefined },
    links: withConversions(withQuietLinks(digested.links, links), links, summary),
    events: digested.events,
    conversations: [],
    notes: [...digested.notes, ...notes],
  };
  try {
    if (journal && summary.status !== 'DONE') data.conversations = conversationsIn(journal, summary.error?.domain);
  } catch (error) {
    data.notes.push(`The last messages are left out: ${messageOf(error)}`);
  }
  return data;
}

/** The data travel compressed and in base64, so nothing that a user wrote is ever read as markup. */
export function reportOf(sources: ReportSources): string {
  const data = deflateSync(JSON.stringify(dataOf(sources)), { level: 1 }).toString('base64');
  return pageOf('report', `${sources.title}: ${sources.summary.status}`, data).html;
}

/** A reader finds the whole file or none. */
export function writeReport(file: string, sources: ReportSources): void {
  writeWholeSync(file, reportOf(sources));
}
