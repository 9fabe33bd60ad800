// The stream's compact encoding: the same messages as JSON. It is checked by hand, since it is read once for each event.
import { uncarriedCharacter } from './characters.js';
import { plainRows } from './compact-rows.js';
import { scanGrant, scanGrantReply } from './compact-scanner.js';
import { errorOf } from './domain.js';
import type { Ahead, Echo, Grant, GrantReply, Lead, Reply, Request, TaggedEvent, XEvent } from './messages.js';
import { InputError, quote } from './problems.js';
import { NEVER, type Tag } from './tag.js';
import type { Time } from './time.js';

type Json = Record<string, unknown>;

const DIGITS = /^\d{1,60}$/;

function malformed(value: unknown, expected: string): never {
  throw new InputError(`${quote(JSON.stringify(value) ?? 'nothing', 60)} stands where ${expected} should.`);
}

const time = (value: unknown): Time =>
  typeof value === 'string' && DIGITS.test(value) ? BigInt(value) : malformed(value, 'a string of nanoseconds');
const timeOrInfinity = (value: unknown): Time | null => (value === null ? null : time(value));
const count = (value: unknown): number =>
  Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : malformed(value, 'a whole number');
const text = (value: unknown): string =>
  typeof value === 'string' && !uncarriedCharacter(value) ? value : malformed(value, 'text that XML could carry');
const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : malformed(value, 'a list'));

function tag(value: unknown): Tag {
  return value === null ? NEVER : { time: time(list(value)[0]), step: count(list(value)[1]) };
}

function taggedEvent(value: unknown, readText = text): TaggedEvent {
  const row = list(value);
  const event: TaggedEvent = {
    time: time(row[0]),
    step: count(row[1]),
    port: readText(row[2]),
    value: readText(row[3]),
  };
  if (row.length > 4) event.annotation = text(row[4]);
  return event;
}

function echo(value: unknown): Echo {
  const row = list(value);
  return { time: time(row[0]), step: count(row[1]), port: text(row[2]) };
}

function lead(value: unknown): Lead {
  const [steps, until, only] = list(value);
  return { steps: count(steps), until: tag(until), ...(only === true && { only }) };
}

function ahead(value: unknown): Ahead {
  const [committed, undone, held, more] = list(value);
  return { committed: count(committed), undone: count(undone), held: count(held), more: more === true };
}

function xEvent(value: unknown): XEvent {
  const row = list(value);
  const event: XEvent = { time: time(row[0]), port: text(row[1]), value: text(row[2]) };
  if (row[3]) event.uri = text(row[3]);
  if (row[4]) event.fromPort = text(row[4]);
  if (row[5]) event.annotation = text(row[5]);
  return event;
}

function parse(message: string): Json {
  let json: unknown;
  try {
    json = JSON.parse(message);
  } catch {
    throw new InputError(`${quote(message, 60)} is not JSON.`);
  }
  return typeof json === 'object' && json !== null ? (json as Json) : malformed(json, 'an object');
}

const timeJson = (value: Time | null): string => (value === null ? 'null' : `"${value}"`);
const tagJson = (value: Tag): string => (value === NEVER ? 'null' : `["${value.time}",${value.step}]`);

const leadJson = ({ steps, until, only = false }: Lead): string => `[${steps},${tagJson(until)},${only}]`;
const aheadJson = ({ committed, undone, held, more }: Ahead): string => `[${committed},${undone},${held},${more}]`;

function xEventRow({ time, port, value, uri, fromPort, annotation }: XEvent): unknown[] {
  const row = [`${time}`, port, value, uri, fromPort];
  return annotation ? [...row, annotation] : row;
}

const xEventsJson = (events: readonly XEvent[]): string => JSON.stringify(events.map(xEventRow));

const taggedEventRow = ({ time, step, port, value, annotation }: TaggedEvent): unknown[] =>
  annotation ? [`${time}`, step, port, value, annotation] : [`${time}`, step, port, value];

const taggedEventsJson = (events: readonly TaggedEvent[]): string =>
  events.length === 0 ? '[]' : (plainRows(events) ?? JSON.stringify(events.map(taggedEventRow)));

export function writeRequest(request: Request): string {
  const numbered = request.sequence === undefined ? '{' : `{"sequence":${request.sequence},`;
  const head = request.annotated ? `${numbered}"annotated":true,` : numbered;
  if (request.kind === 'cycle') {
    const steps = request.wantsSteps ? ',"steps":true' : '';
    return `${head}"time":"${request.time}","events":${xEventsJson(request.events)}${steps}}`;
  }
  const echoes = request.echoes?.map(({ time, step, port }) => [`${time}`, step, port]);
  const rare = `${echoes ? `,"echoes":${JSON.stringify(echoes)}` : ''}${request.reopens ? ',"reopens":true' : ''}`;
  const rest = `"events":${taggedEventsJson(request.events)},"maxEvents":${request.maxEvents}${rare}`;
  const leading = request.lead ? `,"lead":${leadJson(request.lead)}` : '';
  return `${head}"grant":${tagJson(request.bound)},${rest}${leading}}`;
}

function grant(json: Json): Grant {
  const events = list(json.events).map((row) => taggedEvent(row));
  const request: Grant = { kind: 'grant', bound: tag(json.grant), events, maxEvents: count(json.maxEvents) };
  if (json.echoes !== undefined) request.echoes = list(json.echoes).map(echo);
  if (json.reopens === true) request.reopens = true;
  if (json.lead !== undefined) request.lead = lead(json.lead);
  return request;
}

export const readRequest = (message: string): Request => scanGrant(message) ?? requestIn(parse(message));

function requestIn(json: Json): Request {
  const request: Request =
    json.grant === undefined
      ? { kind: 'cycle', time: time(json.time), events: list(json.events).map(xEvent) }
      : grant(json);
  if (json.sequence !== undefined) request.sequence = count(json.sequence);
  if (json.annotated === true) request.annotated = true;
  if (json.steps === true && request.kind === 'cycle') request.wantsSteps = true;
  return request;
}

export function writeReply(reply: Reply): string {
  if (reply.kind === 'cycle') {
    const steps = reply.steps ? `,"steps":[${reply.steps}]` : '';
    return `{"events":${xEventsJson(reply.events)},"next":${timeJson(reply.next)}${steps}}`;
  }
  const quiet = reply.quietUntil === undefined ? '' : `,"quietUntil":${timeJson(reply.quietUntil)}`;
  const idle = reply.idleFrom ? `,"idleFrom":${tagJson(reply.idleFrom)}` : '';
  const state = `"reached":${tagJson(reply.reached)},"next":${tagJson(reply.next)},"emitted":${reply.emitted}`;
  const counts = reply.ahead ? `,"ahead":${aheadJson(reply.ahead)}` : '';
  return `{"events":${taggedEventsJson(reply.events)},${state}${quiet}${idle}${counts}}`;
}

export const writeError = (error: string, at?: Time, status?: number): string =>
  JSON.stringify({ error, time: at?.toString(), status });

/** Throws a `ModelError` or a `Refusal` if the domain answered with an error. */
export const readReply = (message: string): Reply => scanGrantReply(message) ?? replyIn(parse(message));

function replyIn(json: Json): Reply {
  if (json.error !== undefined) {
    const at = json.time === undefined ? undefined : time(json.time);
    throw errorOf({
      message: String(json.error),
      time: at,
      status: json.status === undefined ? undefined : count(json.status),
    });
  }
  if (json.reached === undefined) {
    const steps = json.steps !== undefined && { steps: list(json.steps).map(count) };
    return { kind: 'cycle', events: list(json.events).map(xEvent), next: timeOrInfinity(json.next), ...steps };
  }
  return grantReply(json, text);
}

const anyText = (value: unknown): string => (typeof value === 'string' ? value : malformed(value, 'text'));

/** By default it leaves the characters of ports and values for the caller to check. */
export function grantReply(json: Json, readText = anyText): GrantReply {
  const reply: GrantReply = {
    kind: 'grant',
    events: list(json.events).map((row) => taggedEvent(row, readText)),
    reached: tag(json.reached),
    next: tag(json.next),
    emitted: json.emitted === true,
  };
  if (json.idleFrom !== undefined) reply.idleFrom = tag(json.idleFrom);
  if (json.quietUntil !== undefined) reply.quietUntil = timeOrInfinity(json.quietUntil);
  if (json.ahead !== undefined) reply.ahead = ahead(json.ahead);
  return reply;
}
