// Sections 1 and 3, as far as they hold for any model: the form of a reply, and the rules of time.
import type { Cycle } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { readReply } from '../../schemas/read-message.js';
import { earliest, formatTime, parseTime, type Time } from '../../schemas/time.js';
import { writeRequest } from '../../schemas/write-message.js';
import { readXml, type XmlElement } from '../../schemas/xml.js';
import { PEER, SELF } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { ask, showEvent, showSorted, showTime } from '../checks/notation.js';
import {
  type Exchange,
  everyReply,
  linkedSample,
  OTHER_PEER,
  repeatExchanges,
  type SampleRun,
  whole,
} from '../checks/sample-run.js';
import { expectLines, Failure, NotOffered } from '../failure.js';
import { type HttpDomain, readOrFail, SIMULATION } from '../subjects/http-domain.js';

const named = (parents: readonly XmlElement[], name: string): XmlElement[] =>
  parents.flatMap(({ children }) => children.filter((child) => child.name.toLowerCase() === name));

/** The elements of a reply at a path below its root. */
const at = ({ body }: Exchange, ...path: string[]): XmlElement[] =>
  path.reduce(named, [readOrFail(readXml, body, '3.2')]);

function writtenTimes(exchange: Exchange): Failure | undefined {
  const texts = [...at(exchange, 'next'), ...at(exchange, 'xevents', 'xevent', 'time')].map(({ text }) => text.trim());
  const odd = texts.find((text) => text !== '-1' && text !== formatTime(parseTime(text) ?? 0n));
  return odd === undefined ? undefined : new Failure('hh:mm:ss:mmm, with .nnnnnn only where needed', quote(odd));
}

function ownName({ reply }: Exchange): Failure | undefined {
  if (!reply || reply.uri === SELF) return undefined;
  return new Failure(`<URI>${SELF}</URI>, as <Self> gave it`, reply.uri === undefined ? 'no <URI>' : quote(reply.uri));
}

function laterNext({ cycle, reply }: Exchange): Failure | undefined {
  if (!reply || reply.next === null || reply.next > cycle.time) return undefined;
  return new Failure(`a <Next> after ${showTime(cycle.time)}, or -1`, showTime(reply.next));
}

function rightCount(exchange: Exchange): Failure | undefined {
  if (at(exchange, 'xevents').length === 0) return undefined;
  const count = at(exchange, 'xevents', 'messagescount')[0]?.text.trim();
  const { length } = at(exchange, 'xevents', 'xevent');
  if (count && Number(count) === length) return undefined;
  return new Failure(`a <MessagesCount> of ${length}`, count || 'none');
}

function earliestTime(exchange: Exchange): Failure | undefined {
  const given = at(exchange, 'xevents', 'time')[0]?.text.trim();
  const first = exchange.reply?.events.reduce<Time | null>((time, event) => earliest(time, event.time), null) ?? null;
  if (given === undefined || first === null || parseTime(given) === first) return undefined;
  return new Failure(`<Time>${showTime(first)}</Time> after the events`, given);
}

function linkedDestinations({ reply }: Exchange, { links }: SampleRun): Failure | undefined {
  const ends = links.filter(({ from }) => from.uri === SELF).map(({ to }) => `${to.uri}.${to.port}`);
  const stray = reply?.events.find(({ uri, port }) => uri !== undefined && !ends.includes(`${uri}.${port}`));
  const expected = ends.length > 0 ? `an event for one of ${ends.join(', ')}` : 'no <URI>, since there are no links';
  return stray && new Failure(expected, showEvent(stray));
}

function notInThePast({ cycle, reply }: Exchange): Failure | undefined {
  const stale = reply?.events.find(({ time }) => time < cycle.time);
  return stale && new Failure(`an event at ${showTime(cycle.time)} or later`, showEvent(stale));
}

async function eventForEachLink(context: CaseContext): Promise<void> {
  context.needHttp();
  const events = whole(await linkedSample(context)).exchanges.flatMap(({ reply }) => reply?.events ?? []);
  const [first, second] = [PEER, OTHER_PEER].map((peer) => events.filter(({ uri }) => uri === peer));
  if (first.length + second.length === 0) throw new NotOffered('its model sent no events over a link');
  const both = (first.length > second.length ? first : second).flatMap((event) => [
    { ...event, uri: PEER },
    { ...event, uri: OTHER_PEER },
  ]);
  expectLines(showSorted(both), showSorted([...first, ...second]));
}

/** The sample run again, with each request written another way. */
const rewritten =
  (how: string, write: (cycle: Cycle) => string): Check =>
  async (context) => {
    context.needHttp();
    const { links, exchanges } = whole(await linkedSample(context));
    context.messages = [];
    const http = (await context.start({ links })).http as HttpDomain;
    const request = async (cycle: unknown) =>
      readOrFail(readReply, await http.expect([200], '2.3', 'POST', SIMULATION, write(cycle as Cycle)), '3.2');
    await repeatExchanges({ request }, exchanges, `though the requests differ only in ${how}`);
  };

const shortFields = (cycle: Cycle): string =>
  writeRequest(cycle).replace(/(?<=<Time>)\d+:\d+:\d+:\d+/g, (time) => time.split(':').map(Number).join(':'));
const indented = (cycle: Cycle): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n${writeRequest(cycle).replaceAll('><', '>\n  <')}\n`;
const withoutEmptyList = (cycle: Cycle): string =>
  cycle.events.length > 0 ? writeRequest(cycle) : writeRequest(cycle).replace(/<XEvents>.*<\/XEvents>/, '');

async function idleCycles(context: CaseContext): Promise<void> {
  context.needHttp();
  const { links, exchanges } = whole(await linkedSample(context));
  context.messages = [];
  const { domain } = await context.start({ links });
  for (const [index, exchange] of exchanges.entries()) {
    await repeatExchanges(domain, [exchange], 'after a cycle in which it had nothing to do');
    const following = exchanges[index + 1]?.cycle.time ?? exchange.cycle.time;
    const time = (exchange.cycle.time + following) / 2n;
    if (time === exchange.cycle.time) continue;
    const { events } = await ask(domain, { kind: 'cycle', time, events: [] });
    expectLines([], events.map(showEvent), `Nothing was due at ${showTime(time)}.`);
  }
}

export const cycleCases: Case[] = [
  should('1.1-written-times', 'Times are written in full.', everyReply(writtenTimes)),
  should('1.1-short-fields', 'A time with short fields is understood.', rewritten('leading zeros', shortFields)),
  should('1.5-blanks', 'Blanks between elements and an XML declaration mean nothing.', rewritten('blanks', indented)),
  must(
    '3.2-readable-replies',
    'Every reply is a <RISE> document of the right form.',
    everyReply(() => undefined),
  ),
  should('3.2-own-name', 'A reply gives the name that <Self> gave.', everyReply(ownName)),
  must('3.3-next-is-later', '<Next> is later than the current time.', everyReply(laterNext)),
  must('3.4-count', '<MessagesCount> is the number of events.', everyReply(rightCount)),
  should('3.4-earliest-time', 'The <Time> after the events is their earliest.', everyReply(earliestTime, 'events')),
  should('3.4-no-list', 'A cycle may leave out an empty <XEvents>.', rewritten('that', withoutEmptyList)),
  must('3.5-destinations', 'An event goes only where a link leads.', everyReply(linkedDestinations, 'events')),
  must('3.5-two-links', 'An output on a port with two links is two events.', eventForEachLink),
  must('3.6-not-in-the-past', 'No event is stamped before the current time.', everyReply(notInThePast, 'events')),
  should('3.7-idle-cycles', 'A cycle with nothing to do changes nothing.', idleCycles),
];
