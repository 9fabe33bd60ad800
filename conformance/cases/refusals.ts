// Section 4: a bad request is refused, and the simulation goes on as if it had never come.
import type { XEvent } from '../../schemas/messages.js';
import { MILLISECOND, SECOND, type Time } from '../../schemas/time.js';
import { writeRequest } from '../../schemas/write-message.js';
import { SELF } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, setupOf } from '../case-context.js';
import { linkedSample, repeatExchanges, whole } from '../checks/sample-run.js';
import { NotOffered } from '../failure.js';
import { type HttpDomain, SIMULATION, WrongStatus } from '../subjects/http-domain.js';

/** Where the simulation stands when the bad request comes. */
interface SimulationState {
  now: Time;
  next: Time | null;
  /** A port on which the model takes a value. */
  input?: string;
}

const cycle = (time: Time, ...events: XEvent[]): string => writeRequest({ kind: 'cycle', time, events });
const eventAt = (time: Time, port: string): XEvent => ({ time, port, value: '1', uri: SELF });

const refused =
  (write: (state: SimulationState) => string): Check =>
  async (context) => {
    context.needHttp();
    const { links, exchanges, input } = whole(await linkedSample(context));
    const before = exchanges.slice(0, 2);
    const rest = exchanges.slice(2);
    const last = before[before.length - 1];
    const body = write({ now: last.cycle.time, next: last.reply?.next ?? null, input });
    context.messages = [];
    const http = (await context.start({ links })).http as HttpDomain;
    await repeatExchanges(http, before, 'after a new start');
    const answer = await http.send('POST', SIMULATION, body);
    if (answer.status !== 400) throw new WrongStatus([400], answer);
    await repeatExchanges(http, rest, 'after a request that was refused');
  };

function before(now: Time): Time {
  if (now === 0n) throw new NotOffered('its model does not get past time zero');
  return now > MILLISECOND ? now - MILLISECOND : 0n;
}

function backwards({ now, input }: SimulationState): string {
  const time = before(now);
  return input ? cycle(time, eventAt(time, input)) : cycle(time);
}

function staleEvent({ now, input }: SimulationState): string {
  if (!input) throw new NotOffered('no input port of its model is known');
  return cycle(now, eventAt(before(now), input));
}

function beyondNext({ next }: SimulationState): string {
  if (next === null) throw new NotOffered('its model has nothing scheduled');
  return cycle(next + SECOND);
}

async function cycleWithoutSimulation(context: CaseContext): Promise<void> {
  const http = await context.http();
  await http.configure(setupOf({}));
  await http.expect([404], '4.3', 'POST', SIMULATION, cycle(0n));
}

async function malformedConfiguration(context: CaseContext): Promise<void> {
  await (await context.http()).expect([400], '4.1', 'PUT', '', '<ConfigFramework><RISE');
}

const MALFORMED: [typeof must, name: string, what: string, write: (state: SimulationState) => string][] = [
  [must, 'not-xml', 'A body that is not XML', () => 'tick'],
  [must, 'empty-body', 'An empty body', () => ''],
  [must, 'cut-off', 'A document that is cut off', () => '<RISE Version="1.0"><Time>00:00:0'],
  [must, 'no-time', 'A cycle without <Time>', ({ now }) => cycle(now).replace(/<Time>.*?<\/Time>/, '')],
  [must, 'bad-time', 'A <Time> that is no time', ({ now }) => cycle(now).replace(/(?<=<Time>)[^<]*/, 'noon')],
  [should, 'unclosed', 'A cycle without its closing tag', ({ now, next }) => cycle(next ?? now).replace('</RISE>', '')],
  [should, 'wrong-root', 'Another root than <RISE>', ({ now, next }) => cycle(next ?? now).replaceAll('RISE', 'FALL')],
];

const AND_NO_MORE = 'gets 400 and changes nothing.';

export const refusalCases: Case[] = [
  ...MALFORMED.map(([mark, name, what, write]) => mark(`4.1-${name}`, `${what} ${AND_NO_MORE}`, refused(write))),
  should('4.1-bad-configuration', 'A malformed configuration gets 400.', malformedConfiguration),
  must('4.2-time-goes-back', `A cycle whose time goes backwards ${AND_NO_MORE}`, refused(backwards)),
  should('4.3-event-in-the-past', `An event in the past ${AND_NO_MORE}`, refused(staleEvent)),
  should(
    '4.3-wrong-count',
    `A wrong <MessagesCount> ${AND_NO_MORE}`,
    refused(({ now, next }) => cycle(next ?? now).replace('<MessagesCount>0', '<MessagesCount>2')),
  ),
  should(
    '4.3-unknown-port',
    `An event for a port that the model lacks ${AND_NO_MORE}`,
    refused(({ now }) => cycle(now, eventAt(now, 'no_such_port'))),
  ),
  should('4.3-beyond-next', `A time beyond the domain's <Next> ${AND_NO_MORE}`, refused(beyondNext)),
  should('4.3-no-simulation', 'A cycle while no simulation runs gets 404.', cycleWithoutSimulation),
];
