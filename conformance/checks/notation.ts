// How cases write times and events, and how failures show them.
import type { Reply, Request } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { formatTag, NEVER, type Tag, tagAt } from '../../schemas/tag.js';
import { parseDuration, type Time } from '../../schemas/time.js';
import { Failure } from '../failure.js';

/** Seconds, and perhaps a step: `0.3`, `0.3+1` or `never`. */
export type At = string;
export type Event = readonly [at: At, port: string, value: string];

export function tagOf(at: At): Tag {
  if (at === 'never') return NEVER;
  const [seconds, step = '0'] = at.split('+');
  const time = parseDuration(`${seconds}s`);
  if (time === undefined) throw new RangeError(`a case has the unreadable time ${at}`);
  return { time, step: Number(step) };
}

export const showTime = (time: Time | null): string => formatTag(tagAt(time));

/** Long values are cut short, and so carry a checksum that keeps different ones apart. */
function showValue(value: string): string {
  if (value.length <= 60) return quote(value);
  let sum = 0;
  for (let index = 0; index < value.length; index++) sum = (Math.imul(sum, 31) + value.charCodeAt(index)) >>> 0;
  return `${quote(value, 20)} (length ${value.length}, checksum ${sum.toString(16)})`;
}

export const showEvent = (event: { time: Time; step?: number; port: string; value: string; uri?: string }): string =>
  `${formatTag({ time: event.time, step: event.step ?? 0 })} ${event.uri ? `${event.uri}.` : ''}${event.port} ${showValue(event.value)}`;

/** By time, and within a time as text: for events whose order means nothing. */
export function showSorted(events: readonly Parameters<typeof showEvent>[0][]): string[] {
  const compare = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
  return events
    .map((event) => ({ ...event, text: showEvent(event) }))
    .sort((a, b) => compare(a.time, b.time) || (a.step ?? 0) - (b.step ?? 0) || compare(a.text, b.text))
    .map(({ text }) => text);
}

export const showReply = (reply: Reply): string[] => [
  ...reply.events.map(showEvent),
  `next ${reply.kind === 'cycle' ? showTime(reply.next) : formatTag(reply.next)}`,
];

/** Makes a request, and sees that the reply is of its kind. */
export async function ask<R extends Request>(
  domain: { request(request: Request): Promise<Reply> },
  request: R,
): Promise<Extract<Reply, { kind: R['kind'] }>> {
  const reply = await domain.request(request);
  if (reply.kind === request.kind) return reply as Extract<Reply, { kind: R['kind'] }>;
  const clause = request.kind === 'cycle' ? '3.2' : '5.6';
  throw new Failure(`the reply to a ${request.kind}`, `the reply to a ${reply.kind}`, { clause });
}
