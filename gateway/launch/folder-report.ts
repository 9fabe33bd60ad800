import path from 'node:path';
import { type Configuration, domainsOf } from '../../schemas/configuration.js';
import { readCellHistories } from '../web/read-cell-histories.js';
import { type ReportSources, writeReport } from '../web/report.js';
import { REPORT_FILE, type ShownDomain, type ShownSummary } from '../web/report-data.js';

/** The names that a split domain's parts have in a summary. */
export const PART = /\.(part\d+|relay(-[0-9a-f]{8})?)$/;

export const titleOf = ({ file }: Pick<Configuration, 'file'>, folder: string): string =>
  file && /\.\w+$/.test(file) ? path.parse(file).name : path.basename(path.resolve(folder));

/** As the user wrote them: a split domain is one. */
export function shownDomains(configuration: Configuration, summary?: ShownSummary): ShownDomain[] {
  const types = new Map(configuration.domains.map(({ uri, type }) => [uri, type]));
  const written = new Set(domainsOf(configuration, types.keys()));
  const ran = (summary?.domains ?? []).map(({ uri }) => (written.has(uri) ? uri : uri.replace(PART, '')));
  return [...new Set([...written, ...ran])].map((uri) => ({ uri, type: types.get(uri) }));
}

/** Writes the report of the run in a results folder. */
export function writeFolderReport(
  folder: string,
  configuration: Configuration,
  sources: Pick<ReportSources, 'summary' | 'digest' | 'journal' | 'notes'>,
  file = path.join(folder, REPORT_FILE),
): void {
  const domains = shownDomains(configuration, sources.summary);
  // If the run never began, any cell histories in the folder are an earlier run's.
  const { films, notes } = readCellHistories(
    folder,
    sources.summary.profile === null ? [] : domains.map(({ uri }) => uri),
  );
  writeReport(file, {
    ...sources,
    domains,
    films,
    links: configuration.links,
    title: titleOf(configuration, folder),
    notes: [...(sources.notes ?? []), ...notes],
  });
}
