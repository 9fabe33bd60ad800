// Section 4: a bad request is refused, and the simulation goes on as if it had never come.
import type { XEvent } from '../../schemas/messages.js';
import { MILLISECOND, SECOND, type Time } from '../../schemas/time.js';
import { writeRequest } from '../../schemas/write-message.js';
import { SELF } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { linkedTour, retrace, whole } from '../checks/tour.js';
import { NotOffered } from '../failure.js';
import { type HttpDomain, SIMULATION, WrongStatus } from '../subjects/http-domain.js';
import { setupOf, type Trial } from '../trial.js';

/** Where the simulation stands when the bad request comes. */
interface Moment {
  now: Time;
  next: Time | null;
  /** A port on which the model takes a value. */
  input?: string;
}

const cycle = (time: Time, ...events: XEvent[]): string => writeRequest({ kind: 'cycle', time, events });
const eventAt = (time: Time, port: string): XEvent => ({ time, port, value: '1', uri: SELF });

const refused =
  (write: (moment: Moment) => string): Check =>
  async (trial) => {
    trial.needHttp();
    const { links, legs, input } = whole(await linkedTour(trial));
    const [before, rest] = [legs.slice(0, 2), legs.slice(2)];
    const last = before[before.length - 1];
    const body = write({ now: last.cycle.time, next: last.reply?.next ?? null, input });
    trial.messages = [];
    const http = (await trial.start({ links })).http as HttpDomain;
    await retrace(http, before, 'after a new start');
    const answer = await http.send('POST', SIMULATION, body);
    if (answer.status !== 400) throw new WrongStatus([400], answer);
    await retrace(http, rest, 'after a request that was refused');
  };

function before(now: Time): Time {
  if (now === 0n) throw new NotOffered('its model does not get past time zero');
  return now > MILLISECOND ? now - MILLISECOND : 0n;
}

function backwards({ now, input }: Moment): string {
  const time = before(now);
  return input ? cycle(time, eventAt(time, input)) : cycle(time);
}

function staleEvent({ now, input }: Moment): string {
  if (!input) throw new NotOffered('no input port of its model is known');
  return cycle(now, eventAt(before(now), input));
}

function beyondNext({ next }: Moment): string {
  if (next === null) throw new NotOffered('its model has nothing scheduled');
  return cycle(next + SECOND);
}

async function cycleWithoutSimulation(trial: Trial): Promise<void> {
  const http = await trial.http();
  await http.configure(setupOf({}));
  await http.expect([404], '4.3', 'POST', SIMULATION, cycle(0n));
}

async function malformedConfiguration(trial: Trial): Promise<void> {
  await (await trial.http()).expect([400], '4.1', 'PUT', '', '<ConfigFramework><RISE');
}

const MALFORMED: [typeof must, name: string, what: string, write: (moment: Moment) => string][] = [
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
