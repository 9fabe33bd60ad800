import type { DomainSummary } from '../../../run/summary.js';
import type { ReportData } from '../../report-data.js';
import { count, durationText, grouped, percent, shortName } from '../format.js';
import { speedAdvice } from '../speed-advice.js';
import { Card, Named, Table } from './parts.js';

const MOST_DOMAINS = 50;

/** The domain that it waited for longest, and how many more have a fair part in its waiting. */
function awaitedBy({ waitedFor = [], waitSeconds = 0 }: DomainSummary): string {
  const [first, ...others] = waitedFor;
  const more = others.filter(({ seconds }) => seconds > waitSeconds / 10).length;
  return first ? `${shortName(first.uri)}${more > 0 ? ` +${more}` : ''}` : '';
}

function Row({
  domain,
  whole,
  hue,
  hasWaits,
}: {
  domain: DomainSummary;
  whole: number;
  hue: string;
  hasWaits: boolean;
}) {
  const {
    uri,
    seconds,
    waitSeconds = 0,
    pausedSeconds = 0,
    waitedFor = [],
    requests,
    transport,
    retries,
    restarts,
    ahead,
  } = domain;
  const shareOf = (part: number): string => percent(whole > 0 ? part / whole : 0);
  const remarks = [
    transport !== 'in-process' && transport,
    restarts > 0 && count(restarts, 'restart'),
    retries > 0 && count(retries, 'repeated call'),
    ahead && `${count(ahead.committed, 'step')} ahead committed, ${grouped(ahead.undone)} undone`,
  ];
  const waits = [
    ...waitedFor,
    ...(pausedSeconds > 0 ? [{ uri: 'the clock or a change', seconds: pausedSeconds }] : []),
  ];
  const waiting = waitSeconds + pausedSeconds;
  return (
    <tr>
      <td>
        <Named hue={hue}>{uri}</Named> <small class="muted">{remarks.filter(Boolean).join(', ')}</small>
      </td>
      <td>
        <span class={`share ${hue}`}>
          <span>
            <i style={{ width: shareOf(seconds) }} />
            <i class="waiting" style={{ width: shareOf(waiting) }} />
          </span>
          {shareOf(seconds)}
        </span>
      </td>
      <td class="number">{durationText(seconds)}</td>
      {hasWaits && <td class="number">{durationText(waiting)}</td>}
      {hasWaits && (
        <td class="awaited" title={waits.map((wait) => `${wait.uri}: ${durationText(wait.seconds)}`).join('\n')}>
          {pausedSeconds > waitSeconds ? <em>the clock</em> : awaitedBy(domain)}
        </td>
      )}
      <td class="number">{grouped(requests)}</td>
    </tr>
  );
}

/** Where the wall time went. A summary of release 0.1.0 does not say how long domains waited, or for whom. */
export function WallTime({ data, hueOf }: { data: ReportData; hueOf(uri: string): string }) {
  const { domains = [], seconds: whole = 0, realtime, gatewaySeconds, ahead } = data.summary;
  if (domains.length === 0) return null;
  const ranked = domains.toSorted((a, b) => b.seconds - a.seconds);
  const hasWaits = domains.some(({ waitSeconds }) => waitSeconds !== undefined);
  const advice = speedAdvice(data);
  const notes = [
    `Each bar is the run's ${durationText(whole)}. A domain counts as computing while a request to it is open, and several can be at once.`,
    hasWaits && 'The striped part is waiting, and in the rest it had nothing more to do.',
    gatewaySeconds !== undefined && `The gateway's process used ${durationText(gatewaySeconds)} of processor time.`,
    ranked.length > MOST_DOMAINS && `These are the slowest ${MOST_DOMAINS} of ${grouped(ranked.length)}.`,
    ahead &&
      `Steps made ahead: ${grouped(ahead.committed)} committed, ${grouped(ahead.undone)} undone in ${count(ahead.rollbacks, 'rollback')}.`,
    realtime &&
      `The run kept pace with the clock at ×${realtime.factor}, late by ${durationText(realtime.maxSeconds)} at most.`,
  ];
  const headings = ['Domain', 'Share', '#Computing', ...(hasWaits ? ['#Waiting', 'For'] : []), '#Requests'];
  return (
    <Card title="Wall time" note={notes.filter(Boolean).join(' ')}>
      {advice && <p class="advice">{advice}</p>}
      <Table kind="shares" headings={headings}>
        {ranked.slice(0, MOST_DOMAINS).map((domain) => (
          <Row key={domain.uri} domain={domain} whole={whole} hue={hueOf(domain.uri)} hasWaits={hasWaits} />
        ))}
      </Table>
    </Card>
  );
}
