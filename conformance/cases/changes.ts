// Clauses 8.3 to 8.5: a run that is changed while it goes on.
import type { Grant } from '../../schemas/messages.js';
import { formatTag, NEVER } from '../../schemas/tag.js';
import { writeRequest } from '../../schemas/write-message.js';
import { PEER, SELF } from '../agreed-names.js';
import { type Case, must, should } from '../case.js';
import { type CaseContext, linksFor, NEVER_IDLE, setupOf } from '../case-context.js';
import { type At, ask, type Event, showSorted, showTime, tagOf } from '../checks/notation.js';
import { OTHER_PEER } from '../checks/sample-run.js';
import { exhaust, optionsFor, playGrants, tagged } from '../checks/scenario.js';
import { expectLines, NotApplicable } from '../failure.js';
import type { Connection } from '../subject.js';
import { SIMULATION } from '../subjects/http-domain.js';
import type { TestedDomain } from '../tested-domain.js';

async function linksBetweenCycles(context: CaseContext): Promise<void> {
  context.needHttp();
  const options = optionsFor('pulse');
  const { domain } = await context.start(options);
  await ask(domain, { kind: 'cycle', time: 0n, events: [] });
  const added = { from: { uri: SELF, port: 'out' }, to: { uri: OTHER_PEER, port: 'out' } };
  await domain.reconfigure(setupOf({ ...options, links: [...linksFor([], ['out']), added] }));
  const { time } = tagOf('0.1');
  const { events, next } = await ask(domain, { kind: 'cycle', time, events: [] });
  const copies = [PEER, OTHER_PEER].map((uri) => ({ time, uri, port: 'out', value: '2' }));
  expectLines(
    [...showSorted(copies), `next ${showTime(tagOf('0.3').time)}`],
    [...showSorted(events), `next ${showTime(next)}`],
    'The second output of the model pulse, after its port gained a link.',
  );
}

async function linksBetweenGrants(context: CaseContext): Promise<void> {
  const options = optionsFor('pulse');
  const { domain } = await context.start({ ...options, links: [], isExact: true });
  await exhaust(domain, { bound: tagOf('0.2') });
  await domain.reconfigure(setupOf(options));
  const outputs: Event[] = [
    ['0.3', 'out', '3'],
    ['0.3+1', 'out', '4'],
  ];
  await playGrants(domain, 'pulse', [{ bound: '0.5', outputs, next: '1' }]);
}

/** The timer has done nothing by 1, is set at 2, and rings at 3. */
const IDLE_STAGES: [bound: At, inputs: Event[], idleFrom: At][] = [
  ['1', [], '0'],
  ['2.5', [['2', 'in', '1']], '2+1'],
  ['never', [], '3+1'],
];

async function trueIdleFrom(context: CaseContext): Promise<void> {
  const { domain } = await context.start({ ...optionsFor('timer'), isExact: true });
  let hasSaid = false;
  for (const [bound, inputs, idleFrom] of IDLE_STAGES) {
    const { last } = await exhaust(domain, { bound: tagOf(bound), events: inputs.map(tagged) });
    if (!last.idleFrom) continue;
    hasSaid = true;
    const detail = `From when the model timer is idle, after a grant up to ${formatTag(tagOf(bound))}.`;
    expectLines([formatTag(tagOf(idleFrom))], [formatTag(last.idleFrom)], detail);
  }
  if (!hasSaid) throw new NotApplicable(NEVER_IDLE);
}

/** A witness that has reported at 1, and has then been granted all time. */
async function idleWitness(context: CaseContext): Promise<Connection> {
  const connection = await context.start({ ...optionsFor('witness'), isExact: true });
  const { last } = await exhaust(connection.domain, { bound: NEVER });
  if (!last.idleFrom) throw new NotApplicable(NEVER_IDLE);
  return connection;
}

async function reopen(domain: TestedDomain): Promise<void> {
  const reopening = { request: (grant: Grant) => domain.request({ ...grant, reopens: true }) };
  await playGrants(reopening, 'witness', [{ bound: '3', inputs: [['2.5', 'a', '7']], outputs: [], next: '3.5' }]);
  // From here on it has reached 3, and no longer infinity.
  await playGrants(domain, 'witness', [
    { bound: '4', outputs: [['3.5', 'out', 'external 1500 a=7 b=']], next: 'never' },
  ]);
}

async function refusesBeforeIdle(context: CaseContext): Promise<void> {
  context.needHttp();
  const { domain, http } = await idleWitness(context);
  const events = [tagged(['0.5', 'a', '7'])];
  const tooEarly = writeRequest({ kind: 'grant', bound: tagOf('3'), events, maxEvents: 1024, reopens: true });
  await http?.expect([400], '8.5', 'POST', SIMULATION, tooEarly);
  await reopen(domain);
}

export const cycleChangeCases: Case[] = [
  must(
    '8.3-links-between-cycles',
    'New links that are taken replace the old, and the simulation goes on.',
    linksBetweenCycles,
  ),
];

export const grantChangeCases: Case[] = [
  must('8.3-links-between-grants', 'A port that gains its first link sends from then on.', linksBetweenGrants),
  must('8.4-idle-from', '<IdleFrom> is one step after the last transition, or the start of time.', trueIdleFrom),
  must('8.5-reopens', 'A domain that gave <IdleFrom> takes a grant that reopens it.', async (context) =>
    reopen((await idleWitness(context)).domain),
  ),
  should(
    '8.5-not-before-idle',
    'A grant that reopens before <IdleFrom> gets 400 and changes nothing.',
    refusesBeforeIdle,
  ),
];
