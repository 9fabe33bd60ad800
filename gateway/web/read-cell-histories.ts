import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { CELL_HISTORY_FILE, CELL_HISTORY_VERSION } from '../../schemas/cell-history.js';
import { messageOf, quote } from '../../schemas/problems.js';
import { folderNames } from '../run/results.js';
import type { ReportData } from './report-data.js';

/** For all domains together. */
const MOST_BYTES = 7 * 2 ** 20;

function historyFileShape() {
  const counts = z.array(z.int().positive()).min(1);
  const time = z.string().regex(/^\d{1,60}$/);
  const shade = z.object({ from: z.number(), to: z.number(), rgb: z.tuple([z.number(), z.number(), z.number()]) });
  const history = z.object({
    name: z.string(),
    sizes: counts,
    strides: counts,
    planes: z.array(z.string()).min(1),
    palette: z.array(shade).optional(),
    quantum: time,
    times: z.array(time).min(1),
    counts: z.array(z.int().nonnegative()),
    changes: z.string(),
  });
  const fits = history.refine((f) => f.sizes.length === f.strides.length && f.times.length === f.counts.length);
  return z.object({ version: z.literal(CELL_HISTORY_VERSION), spaces: z.array(fits) });
}

/** The cell spaces that the domains left in their folders. */
export function readCellHistories(folder: string, uris: readonly string[]): Pick<ReportData, 'films' | 'notes'> {
  const found: Pick<ReportData, 'films' | 'notes'> = { films: [], notes: [] };
  let room = MOST_BYTES;
  for (const [domain, name] of folderNames(uris)) {
    const file = path.join(folder, name, CELL_HISTORY_FILE);
    if (!existsSync(file)) continue;
    try {
      const { size } = statSync(file);
      if (size > room) throw new Error('the page has no more room for them.');
      const { data } = historyFileShape().safeParse(JSON.parse(readFileSync(file, 'utf8')));
      if (!data) throw new Error(`${CELL_HISTORY_FILE} is not in format ${CELL_HISTORY_VERSION}.`);
      room -= size;
      for (const history of data.spaces) found.films.push({ ...history, domain });
    } catch (error) {
      const why = error instanceof SyntaxError ? `${CELL_HISTORY_FILE} is not JSON.` : messageOf(error);
      found.notes.push(`The cell spaces of ${quote(domain)} are left out: ${why}`);
    }
  }
  return found;
}
