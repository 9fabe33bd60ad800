// Section 5, as far as it holds for any model: grants are measured against the same model's cycles.
import type { Grant, TaggedEvent, XEvent } from '../../schemas/messages.js';
import { formatTag, isBefore, NEVER, type Tag, tagAt, ZERO } from '../../schemas/tag.js';
import { writeRequest } from '../../schemas/write-message.js';
import { type Case, type Check, must } from '../case.js';
import { type CaseContext, NOT_EXACT } from '../case-context.js';
import { showEvent, showSorted, showTime } from '../checks/notation.js';
import { type Exchange, linkedSample, unlinkedSample, whole } from '../checks/sample-run.js';
import { exhaust, type Granted } from '../checks/scenario.js';
import { expectLines, Failure, NotApplicable, NotOffered } from '../failure.js';
import { type HttpDomain, SIMULATION, WrongStatus } from '../subjects/http-domain.js';

/** The unlinked sample run's times after zero, as bounds. */
async function boundsOf(context: CaseContext): Promise<Tag[]> {
  const sample = await unlinkedSample(context);
  if (!sample.offer.exact) throw new NotApplicable(NOT_EXACT);
  const bounds = whole(sample).exchanges.map(({ cycle }) => tagAt(cycle.time));
  context.messages = [];
  return bounds.length > 1 ? bounds.slice(1) : [tagAt(1n)];
}

type BoundedGrant = Granted & { bound: Tag };

/** One grant for each of those bounds. */
async function boundedGrants(context: CaseContext): Promise<BoundedGrant[]> {
  const bounds = await boundsOf(context);
  return context.shared('grant sample', async (own) => {
    const { domain } = await own.start();
    const made: BoundedGrant[] = [];
    for (const bound of bounds) made.push({ bound, ...(await exhaust(domain, { bound })) });
    return made;
  });
}

/** One grant for the last of them. */
async function longStage(context: CaseContext): Promise<BoundedGrant> {
  const bound = (await boundsOf(context)).at(-1) as Tag;
  return context.shared('long grant', async (own) => ({
    bound,
    ...(await exhaust((await own.start()).domain, { bound })),
  }));
}

const everyStage =
  (judge: (stage: BoundedGrant) => Failure | undefined): Check =>
  async (context) => {
    context.needHttp();
    const failure = (await boundedGrants(context)).map(judge).find(Boolean) ?? judge(await longStage(context));
    if (failure) throw failure;
  };

function withinBound({ bound, events, last }: BoundedGrant): Failure | undefined {
  const beyond = events.find((event) => isBefore(bound, event));
  if (beyond) return new Failure(`no output after ${formatTag(bound)}`, showEvent(beyond));
  return isBefore(bound, last.reached)
    ? new Failure(`reached ${formatTag(bound)}`, formatTag(last.reached))
    : undefined;
}

function inTagOrder({ events }: BoundedGrant): Failure | undefined {
  const index = events.findIndex((event, i) => i > 0 && isBefore(event, events[i - 1]));
  return index < 0
    ? undefined
    : new Failure(`nothing before ${formatTag(events[index - 1])}`, showEvent(events[index]));
}

function nextIsAhead({ last: { next, reached } }: BoundedGrant): Failure | undefined {
  return isBefore(next, reached) ? new Failure(`next ${formatTag(reached)} or later`, formatTag(next)) : undefined;
}

async function offeredNext(context: CaseContext): Promise<void> {
  context.needHttp();
  await boundsOf(context);
  const { domain, offer } = await context.start();
  const { last } = await exhaust(domain, { bound: ZERO });
  const first = last.next === NEVER ? null : last.next.time;
  if (offer.exact?.next !== first) throw new Failure(`Next="${showTime(first)}"`, showTime(offer.exact?.next ?? null));
}

async function offeredPorts(context: CaseContext): Promise<void> {
  context.needHttp();
  const { offer, exchanges } = await unlinkedSample(context);
  const { outputs, ignoreCase } = offer.ports ?? {};
  if (!outputs) throw new NotApplicable('it does not list its ports');
  const eventsIn = (some: Exchange[]): XEvent[] => some.flatMap(({ reply }) => reply?.events ?? []);
  // A passive model needs input. The links of that sample end at ports with the names of its own.
  const events = eventsIn(eventsIn(exchanges).length > 0 ? exchanges : (await linkedSample(context)).exchanges);
  if (events.length === 0) throw new NotOffered('its model sent no events');
  const stray = events.find(({ port }) => !outputs.includes(ignoreCase ? port.toLowerCase() : port));
  if (stray) throw new Failure(`an output on one of: ${outputs.join(', ')}`, showEvent(stray));
}

async function sameAsCycles(context: CaseContext): Promise<void> {
  const { exchanges } = await unlinkedSample(context);
  const made = await boundedGrants(context);
  const end = made[made.length - 1].bound.time;
  const byCycles = exchanges.flatMap(({ reply }) => reply?.events ?? []).filter(({ time }) => time < end);
  const byGrants = made.flatMap(({ events }) => events).filter(({ time }) => time < end);
  const untagged = byGrants.map((event) => ({ ...event, step: 0 }));
  expectLines(showSorted(byCycles), showSorted(untagged), 'What cycles gave, beside what grants gave.');
}

async function oneGrantOrMany(context: CaseContext): Promise<void> {
  context.needHttp();
  const { events } = await longStage(context);
  const made = await boundedGrants(context);
  const detail = 'What one long grant gave, beside what several short ones gave.';
  expectLines(showSorted(events), showSorted(made.flatMap((stage) => stage.events)), detail);
}

const refusedGrant =
  (grantAfter: (reached: Tag, input?: string) => Pick<Grant, 'bound' | 'events'>): Check =>
  async (context) => {
    context.needHttp();
    const [first, ...rest] = await boundedGrants(context);
    const { input } = await linkedSample(context);
    const grant = grantAfter(first.bound, input);
    context.messages = [];
    const http = (await context.start()).http as HttpDomain;
    await exhaust(http, { bound: first.bound });
    const answer = await http.send('POST', SIMULATION, writeRequest({ kind: 'grant', maxEvents: 1024, ...grant }));
    if (answer.status !== 400) throw new WrongStatus([400], answer);
    for (const { bound, events } of rest) {
      const again = await exhaust(http, { bound });
      expectLines(showSorted(events), showSorted(again.events), 'The outputs differ after a refused grant.');
    }
  };

function staleInput(bound: Tag, port?: string): { bound: Tag; events: TaggedEvent[] } {
  if (!port) throw new NotApplicable('no input port of its model is known');
  return { bound, events: [{ ...ZERO, port, value: '1' }] };
}

export const exactCases: Case[] = [
  must('5.1-offered-next', 'The offer gives the time of the first event.', offeredNext),
  must('5.1-offered-ports', 'Outputs leave only by the ports that the offer lists.', offeredPorts),
  must('5.1-both-profiles', 'Without input, cycles and grants give the same events.', sameAsCycles),
  must('5.4-within-bound', 'Nothing happens beyond the bound.', everyStage(withinBound)),
  must('5.4-one-grant-or-many', 'One long grant gives what several short ones give.', oneGrantOrMany),
  must('5.6-tag-order', 'Outputs come in tag order.', everyStage(inTagOrder)),
  must('5.6-next-is-ahead', '<Next> is not before <Reached>.', everyStage(nextIsAhead)),
  must(
    '5.10-bound-goes-back',
    'A bound before what was reached gets 400 and changes nothing.',
    refusedGrant(() => ({ bound: ZERO, events: [] })),
  ),
  must(
    '5.10-input-in-the-past',
    'Input before what was reached gets 400 and changes nothing.',
    refusedGrant(staleInput),
  ),
];
