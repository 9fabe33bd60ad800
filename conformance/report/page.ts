// One HTML page for any number of results. Hono's `html` escapes all that is put into it, and the page has no script.
import { readFileSync } from 'node:fs';
import { html, raw } from 'hono/html';
import { LEVELS, type Level } from '../levels.js';
import { type CaseResult, notEstablished, overview, type SuiteResult, showMessage, verdictOf } from './result.js';

type Html = ReturnType<typeof html>;

const anchor = (column: number, row: number): string => `failure-${column}-${row}`;
const classOf = (verdict: string): string => verdict.replace(' ', '-');

function cell(result: SuiteResult, column: number, id: string): Html {
  const row = result.cases.findIndex((one) => one.id === id);
  if (row < 0) return html`<td class="not-offered">not selected</td>`;
  const one = result.cases[row];
  const verdict = verdictOf(one, result);
  const label = one.failure ? html`<a href="#${anchor(column, row)}">${verdict}</a>` : verdict;
  return html`<td class="${classOf(verdict)}" title="${one.reason ?? ''}">${label}</td>`;
}

function levelTable(results: readonly SuiteResult[], level: Level): Html | string {
  const all = results.flatMap(({ cases }) => cases).filter((one) => one.level === level);
  const rows = [...new Map(all.map((one) => [one.id, one])).values()].map(
    ({ id, strength, rule }) => html`<tr><th scope="row"><code>${id}</code> ${strength}<small>${rule}</small></th>
      ${results.map((result, column) => cell(result, column, id))}</tr>`,
  );
  if (rows.length === 0) return '';
  return html`<h2>Level ${level}</h2><table>
    <thead><tr><th>Case</th>${results.map(({ subject }) => html`<th>${subject}</th>`)}</tr></thead>
    <tbody>${rows}</tbody></table>`;
}

/** One side of a comparison, with the lines marked that the other side lacks. */
function side(title: string, text: string, other: string): Html {
  const others = other.split('\n');
  const lines = text
    .split('\n')
    .map((line) => (others.includes(line) ? html`${line}\n` : html`<mark>${line}</mark>\n`));
  return html`<div>${title}<pre>${lines}</pre></div>`;
}

function account(result: SuiteResult, one: CaseResult, id: string): Html | string {
  if (!one.failure) return '';
  const { clause, detail, expected, actual, messages, omitted } = one.failure;
  const verdict = verdictOf(one, result);
  return html`<article id="${id}">
    <h3><span class="${classOf(verdict)}">${verdict}</span> <code>${one.id}</code><small>${result.subject}</small></h3>
    <p>Clause ${one.clause}, ${one.strength}: ${one.rule}${clause === one.clause ? '' : ` It broke clause ${clause} first.`}</p>
    ${detail ? html`<pre>${detail}</pre>` : ''}
    <div class="pair">${side('Expected', expected, actual)}${side('Actual', actual, expected)}</div>
    <details><summary>Messages (${messages.length}${omitted > 0 ? `, after ${omitted} earlier ones` : ''})</summary>
    <pre>${messages.map(showMessage).join('\n')}</pre></details></article>`;
}

export async function writePage(results: readonly SuiteResult[]): Promise<string> {
  const style = readFileSync(new URL('page.css', import.meta.url), 'utf8');
  const [header, ...rows] = overview(results);
  const stale = results.flatMap(({ subject, stale }) =>
    stale.map((text) => html`<p class="failed">${subject}: ${text}</p>`),
  );
  const shortfalls = results
    .filter(notEstablished)
    .map((result) => html`<p><b>${result.subject}</b>: ${notEstablished(result)}</p>`);
  const accounts = results
    .flatMap((result, column) => result.cases.map((one, row) => account(result, one, anchor(column, row))))
    .filter(Boolean);
  const page = await html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>RISE conformance</title><style>${raw(style)}</style></head><body>
<h1>RISE conformance</h1>
<table><thead><tr>${header.map((text) => html`<th>${text}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((text) => html`<td>${text}</td>`)}</tr>`)}</tbody></table>
${shortfalls}
<p><small>The level "protocol" says that an engine's messages keep the rules, "plain" that it also computes the reference
models rightly under the standard's cycle, and "exact" that it also gives the sequential result however they are cut.</small></p>
<p><small>A case is named after the clause of the protocol that it checks. A warning is a failed SHOULD. "Not offered" means
that the engine lacks something optional that the case needs; point at it for the reason.</small></p>
${stale}${LEVELS.map((level) => levelTable(results, level))}
${accounts.length > 0 ? html`<h2>Failures</h2>${accounts}` : ''}
</body></html>
`;
  return page.toString();
}
