// One sentence on what would speed a run up, from the figures in its summary.
import type { DomainSummary } from '../../run/summary.js';
import type { ReportData } from '../report-data.js';
import { durationText, grouped, percent, shortName } from './format.js';

/** In a shorter run, the figures are mostly those of warming up. In seconds. */
const BRIEF = 0.25;
/** In a request that takes fewer seconds than this, the trip there and back counts for much. */
const SMALL_REQUEST = 0.001;
/** With this many events in each, it is the events that cost, and not the requests. */
const FULL_REQUEST = 10;
/** Busy for this share of the wall time, a domain or the gateway is what limits the run. */
const LIMITING = 0.7;
/** When this many domains are busy on average, they work side by side. */
const SIDE_BY_SIDE = 1.5;
/** Their models are JavaScript. Those of other types are programs, which run outside the gateway on any transport. */
const OWN_TYPES = ['dcdpp', 'lopez', 'devssoa'];

type Run = Pick<ReportData, 'summary' | 'domains' | 'links'>;

const named = ({ uri }: DomainSummary): string => `"${shortName(uri, 40)}"`;
const total = (domains: readonly DomainSummary[], key: 'seconds' | 'requests'): number =>
  domains.reduce((sum, domain) => sum + domain[key], 0);
const anyOf = (choices: readonly string[]): string =>
  new Intl.ListFormat('en', { type: 'disjunction' }).format(choices);
const typeOf = ({ domains }: Run, { uri }: DomainSummary): string | undefined =>
  domains.find((domain) => domain.uri === uri)?.type?.toLowerCase();

function isInsideGateway(run: Run, domain: DomainSummary): boolean {
  if (domain.transport !== 'in-process') return false;
  const type = typeOf(run, domain);
  return type === undefined || OWN_TYPES.includes(type);
}

/** Only an author's own program may still be asked about each event. */
function grantsFor(run: Run, ...domains: DomainSummary[]): string[] {
  const programs = domains.filter((domain) => typeOf(run, domain) === 'process');
  if (programs.length === 0 || run.summary.profile === 'plain') return [];
  return [`build ${programs.map(named).join(' and ')} on an SDK, which runs whole grants, if you have not`];
}

/** The two linked domains that had the most requests in common, the sender first. */
function busiestPair({ links }: Run, domains: readonly DomainSummary[]): DomainSummary[] | undefined {
  const byUri = new Map(domains.map((domain) => [domain.uri, domain]));
  const pairs = links.flatMap(({ from, to = from, events }) => {
    const [a, b] = [byUri.get(from), byUri.get(to)];
    return a && b && a !== b ? { pair: [a, b], requests: Math.min(a.requests, b.requests), events } : [];
  });
  return pairs.sort((x, y) => y.requests - x.requests || y.events - x.events)[0]?.pair;
}

/** Only in a loop does a domain wait for the answer to its own output. */
function isLoop({ links }: Run, [first, second]: readonly DomainSummary[]): boolean {
  const reached = new Set([second.uri]);
  for (const uri of reached) for (const { from, to } of links) if (from === uri && to) reached.add(to);
  return reached.has(first.uri);
}

function forSmallRequests(run: Run, domains: readonly DomainSummary[]): string {
  const { profile } = run.summary;
  if (profile === 'plain') {
    const requests = grouped(total(domains, 'requests'));
    return `The plain profile goes one time at a time, which took ${requests} small requests; the exact profile needs fewer, if a domain offers it.`;
  }
  const pair = busiestPair(run, domains);
  const busiest = pair ?? domains.slice(0, 1);
  const [type, otherType] = busiest.map((domain) => typeOf(run, domain));
  const canShare = type && type === otherType && type !== 'process' && !isInsideGateway(run, busiest[0]);
  const remedies = [
    canShare ? ['give both the same Process, if they have none'] : [],
    pair && isLoop(run, pair) ? ['put a Delay on a link of their loop', 'declare a lookahead'] : [],
    pair && isLoop(run, pair) && !run.summary.ahead ? ['try Type="O"'] : [],
    grantsFor(run, ...busiest),
  ].flat();
  const requests = total(busiest, 'requests');
  const each = durationText(total(busiest, 'seconds') / requests);
  const remedy = remedies.length > 0 ? anyOf(remedies) : 'have the models send less often';
  return `${busiest.map(named).join(' and ')} took ${grouped(requests)} small requests, of ${each} each; to make fewer, ${remedy}.`;
}

function forSlowDomains(run: Run, domains: readonly DomainSummary[], whole: number): string {
  const [slowest] = domains;
  const atOnce = total(domains, 'seconds') / whole;
  const [share, nextShare] = [slowest.seconds / whole, (domains[1]?.seconds ?? 0) / whole];
  const standsOut = share > LIMITING ? nextShare < LIMITING * share : share > atOnce / 4 && nextShare < share / 2;
  if (standsOut) {
    const remedy = anyOf(['make its model faster', 'cut it into several domains', ...grantsFor(run, slowest)]);
    return `${named(slowest)} computed for ${percent(share)} of the time; to speed the run up, ${remedy}.`;
  }
  if (atOnce >= SIDE_BY_SIDE) {
    return `The domains worked side by side, ${atOnce.toFixed(1)} at a time on average, so only faster models or more cores would speed the run up.`;
  }
  const remedy =
    run.summary.profile === 'plain' ? 'the exact profile, if a domain offers it,' : 'a Delay on a link or a lookahead';
  return `The domains took turns, each waiting for another's output; ${remedy} could let them compute at the same time.`;
}

/** Nothing for a run that made no request. A summary of release 0.1.0 lacks the gateway's own time. */
export function speedAdvice(run: Run): string | undefined {
  const { seconds: whole = 0, events = 0, realtime, gatewaySeconds } = run.summary;
  const domains = (run.summary.domains ?? []).toSorted((a, b) => b.seconds - a.seconds);
  const requests = total(domains, 'requests');
  if (requests === 0) return undefined;
  if (whole < BRIEF) return `The simulation took only ${durationText(whole)}, so there is little to gain.`;

  const busy = total(domains, 'seconds');
  // A model that runs inside the gateway's process counts towards its time.
  const inside = domains.filter((domain) => isInsideGateway(run, domain));
  const gateway = gatewaySeconds === undefined ? whole - busy : gatewaySeconds - total(inside, 'seconds');
  if (realtime && Math.max(domains[0].seconds, gatewaySeconds ?? 0) < LIMITING * whole) {
    return `The run was held to the wall clock at ×${realtime.factor}; it would be faster without --realtime, or with a higher factor.`;
  }
  if (gateway > LIMITING * whole && events >= FULL_REQUEST * requests) {
    return `The gateway was busy for ${percent(gateway / whole)} of the time, passing on and recording ${grouped(events)} events; to speed the run up, send fewer events between domains.`;
  }
  const inSmallRequests = total(
    domains.filter((domain) => domain.seconds < SMALL_REQUEST * domain.requests),
    'seconds',
  );
  // With many requests open at once, each seems long only because it queues at the gateway.
  const isQueueing = gateway > LIMITING * whole;
  return isQueueing || inSmallRequests > busy / 2
    ? forSmallRequests(run, domains)
    : forSlowDomains(run, domains, whole);
}
