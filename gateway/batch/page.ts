// The batch's report.html: a plot of each statistic, with no script in it.
import { scaleLinear } from 'd3-scale';
import { escapeHtml } from '../../schemas/html.js';
import type { ParameterSet } from './parameters.js';
import { type FinishedTrial, labelOf, type SetSummary, type Statistic } from './tables.js';

const MOST_SETS = 200;
const MOST_DOTS = 100;
const MOST_FAILURES = 100;

const STYLE = `
:root { color-scheme: light dark; --ink: #1c2330; --soft: #5b6577; --line: #dde1e8; --mark: #1f62d0; --paper: #fff; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6e9ef; --soft: #9aa4b5; --line: #333b49; --mark: #7fb0ff; --paper: #14181f; }
}
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin: 0; } h2 { font-size: 1.05rem; margin: 2.2rem 0 .3rem; } h1, h2, li { overflow-wrap: anywhere; }
p, thead { color: var(--soft); } section { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 0 .6rem; text-align: right; font-weight: normal; white-space: nowrap; }
tbody tr { border-top: 1px solid var(--line); }
.plot { width: 100%; min-width: 14rem; padding: 0 1.6rem; }
svg { display: block; width: 100%; height: 2rem; overflow: visible; }
text { font-size: 12px; fill: var(--soft); text-anchor: middle; } .grid { stroke: var(--line); }
.run { fill: var(--soft); opacity: .4; } .interval { stroke: var(--mark); stroke-width: 3; stroke-linecap: round; }
.mean { fill: var(--mark); stroke: var(--paper); stroke-width: 1.5; }`;

export const shortNumber = (value: number | undefined): string =>
  value === undefined ? '' : String(Number(Math.abs(value) >= 1e4 ? value.toFixed(0) : value.toPrecision(4)));

export const describeSet = (parameters: ParameterSet): string =>
  Object.entries(parameters)
    .map(([label, value]) => `${label}=${value}`)
    .join(', ');

function plotOf(statistic: Statistic, sets: readonly SetSummary[], index: number): string {
  const estimates = sets.map((set) => ({
    ...set.estimates[index],
    values: set.estimates[index].values.slice(0, MOST_DOTS),
  }));
  const reach = estimates.flatMap(({ values, low, high }) => [...values, low ?? [], high ?? []].flat());
  if (reach.length === 0) return '';
  const least = Math.min(...reach);
  const most = Math.max(...reach);
  const scale = scaleLinear(least < most ? [least, most] : [least - 1, most + 1], [0, 100]).nice(4);
  const x = (value: number): string => `"${scale(value).toFixed(2)}%"`;
  const ticks = scale.ticks(4);
  const grid = ticks.map((tick) => `<line class="grid" x1=${x(tick)} x2=${x(tick)} y2="100%"/>`).join('');
  const axis = ticks
    .map((tick) => `<text x=${x(tick)} y="70%">${escapeHtml(scale.tickFormat(4)(tick))}</text>`)
    .join('');
  const labels = Object.keys(sets[0].parameters);
  const cells = (tag: string, texts: readonly unknown[]): string =>
    texts.map((text) => `<${tag}>${escapeHtml(String(text))}</${tag}>`).join('');

  const rows = estimates.map(({ values, count, mean, deviation, low, high }, row) => {
    const marks = [
      ...values.map((value) => `<circle class="run" cx=${x(value)} cy="25%" r="2.5"/>`),
      low === undefined || high === undefined
        ? ''
        : `<line class="interval" x1=${x(low)} x2=${x(high)} y1="65%" y2="65%"/>`,
      mean === undefined ? '' : `<circle class="mean" cx=${x(mean)} cy="65%" r="5"/>`,
    ];
    const interval = low === undefined ? '' : `${shortNumber(low)} to ${shortNumber(high)}`;
    const before = cells(
      'td',
      labels.map((label) => sets[row].parameters[label]),
    );
    const after = cells('td', [shortNumber(mean), interval, shortNumber(deviation), count]);
    return `<tr>${before}<td class="plot"><svg aria-hidden="true">${grid}${marks.join('')}</svg></td>${after}</tr>`;
  });
  const head = `${cells('th', labels)}<th class="plot"><svg aria-hidden="true">${axis}</svg></th>`;
  return `<h2>${escapeHtml(labelOf(statistic))}</h2><section tabindex="0"><table>
<thead><tr>${head}${cells('th', ['Mean', '95% interval', 'Deviation', 'Runs'])}</tr></thead>
<tbody>${rows.join('\n')}</tbody></table></section>`;
}

function failuresOf(trials: readonly FinishedTrial[]): string {
  const failed = trials.filter(({ outcome }) => outcome.status !== 'DONE');
  if (failed.length === 0) return '';
  const items = failed.slice(0, MOST_FAILURES).map(({ set, replication, outcome }) => {
    return `<li>Set ${set}, replication ${replication}: ${escapeHtml(outcome.error?.split('\n')[0] ?? '')}</li>`;
  });
  return `<h2>Failed runs: ${failed.length}</h2><p>The estimates leave them out.</p><ul>${items.join('')}</ul>`;
}

export function batchPage(
  title: string,
  trials: readonly FinishedTrial[],
  sets: readonly SetSummary[],
  statistics: readonly Statistic[],
): string {
  const shown = sets.slice(0, MOST_SETS);
  const cut = shown.length < sets.length ? ` Only the first ${MOST_SETS} sets are shown; summary.csv has all.` : '';
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(title)}</title><style>${STYLE}</style></head><body>
<h1>${escapeHtml(title)}</h1>
<p>Runs: ${trials.length}. Parameter sets: ${sets.length}. A grey dot is one run (the first ${MOST_DOTS} of a set); the blue
dot and bar are the mean and its 95% Student-t interval.${cut}</p>
${failuresOf(trials)}
${statistics.map((statistic, index) => plotOf(statistic, shown, index)).join('\n')}
</body></html>
`;
}
