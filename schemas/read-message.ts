// XML to messages. Each function throws an `InputError` that says what is malformed.

import type * as z from 'zod';
import { readUnits } from './conversions/declared-units.js';
import { errorOf } from './domain.js';
import * as shapes from './message-shapes.js';
import type { Ahead, Lead, Offer, Reply, Request, StateRequest, Stop, TaggedEvent, XEvent } from './messages.js';
import { InputError, type Problem } from './problems.js';
import { NEVER, type Tag } from './tag.js';
import type { Time } from './time.js';
import { readXml, type XmlElement } from './xml.js';
import { readElement } from './xml-shape.js';

const MOST_PROBLEMS = 5;

const childNamed = (parent: XmlElement, lowerCaseName: string): XmlElement | undefined =>
  parent.children.find((child) => child.name.toLowerCase() === lowerCaseName);

function readRoot(xml: string): XmlElement {
  const root = readXml(xml);
  if (root.name.toLowerCase() !== 'rise') throw new InputError(`the root element is <${root.name}>, not <RISE>.`);
  return root;
}

function read<Shape extends z.ZodObject>(element: XmlElement, shape: Shape): z.output<Shape> {
  const problems: Problem[] = [];
  const result = readElement(element, shape, problems);
  if (!result || problems.length > 0) throw new InputError(problems.slice(0, MOST_PROBLEMS));
  return result;
}

function xEventsOf(list: z.output<typeof shapes.xEventsShape> | undefined): XEvent[] {
  if (!list) return [];
  if (list.MessagesCount !== list.XEvent.length) {
    throw new InputError(`<MessagesCount> is ${list.MessagesCount}, but there are ${list.XEvent.length} <XEvent>s.`);
  }
  return list.XEvent.map(({ Time, Port, Value, URI, FromPort, Annotation }) => {
    const event: XEvent = { time: Time, port: Port, value: Value };
    if (URI) event.uri = URI;
    if (FromPort) event.fromPort = FromPort;
    if (Annotation) event.annotation = Annotation;
    return event;
  });
}

const tagOf = ({ '@Time': time, '@Step': step = 0 }: { '@Time': Time | null; '@Step'?: number }): Tag =>
  time === null ? NEVER : { time, step };

const eventOf = (event: z.output<typeof shapes.eventShape>): TaggedEvent => ({
  ...tagOf(event),
  port: event['@Port'],
  value: event['#text'],
  ...(event['@Annotation'] && { annotation: event['@Annotation'] }),
});

const leadOf = (lead: NonNullable<z.output<typeof shapes.grantShape>['Grant']['Lead']>): Lead => ({
  steps: lead['@Steps'],
  until: tagOf(lead),
  ...(lead['@Only'] && { only: true }),
});

const aheadOf = (ahead: NonNullable<z.output<typeof shapes.grantReplyShape>['GrantReply']['Ahead']>): Ahead => ({
  committed: ahead['@Committed'],
  undone: ahead['@Undone'],
  held: ahead['@Held'],
  more: ahead['@More'] ?? false,
});

const attributesOf = (root: {
  '@Sequence'?: number;
  '@Annotated'?: boolean;
}): Pick<Request, 'sequence' | 'annotated'> => ({
  ...(root['@Sequence'] !== undefined && { sequence: root['@Sequence'] }),
  ...(root['@Annotated'] && { annotated: true }),
});

export const readRequest = (xml: string): Request | Stop => requestIn(readRoot(xml));

/** Whatever may be POSTed to a simulation, other than a configuration. */
export function readPosted(xml: string): Request | Stop | StateRequest {
  const root = readRoot(xml);
  if (childNamed(root, 'save')) {
    read(root, shapes.saveShape);
    return { kind: 'save' };
  }
  if (childNamed(root, 'restore')) {
    const { Restore: state, '@Sequence': sequence } = read(root, shapes.restoreShape);
    return { kind: 'restore', state, sequence };
  }
  if (childNamed(root, 'reseed')) {
    const { Reseed, '@Sequence': sequence } = read(root, shapes.reseedShape);
    return { kind: 'reseed', seed: Reseed['@Seed'], sequence };
  }
  return requestIn(root);
}

export const readSavedState = (xml: string): Uint8Array => read(readRoot(xml), shapes.savedStateShape).State;

function requestIn(root: XmlElement): Request | Stop {
  if (childNamed(root, 'stop')) {
    const end = read(root, shapes.stopShape).Stop['@Time'];
    return end === undefined ? { kind: 'stop' } : { kind: 'stop', end };
  }
  if (!childNamed(root, 'grant')) {
    const cycle = read(root, shapes.cycleShape);
    const steps = cycle['@Steps'] && { wantsSteps: true };
    return { kind: 'cycle', time: cycle.Time, events: xEventsOf(cycle.XEvents), ...attributesOf(cycle), ...steps };
  }
  const { Grant: grant, ...outer } = read(root, shapes.grantShape);
  return {
    kind: 'grant',
    bound: tagOf(grant),
    events: grant.Event.map(eventOf),
    maxEvents: grant['@MaxEvents'] ?? 1000,
    ...attributesOf(outer),
    ...(grant.Lead && { lead: leadOf(grant.Lead) }),
    ...(grant['@Reopens'] && { reopens: true }),
    ...(grant.Echoes && { echoes: grant.Echoes.Echo.map((echo) => ({ ...tagOf(echo), port: echo['@Port'] })) }),
  };
}

/** Throws a `ModelError` or a `Refusal` if the domain answered with an error. */
export function readReply(xml: string): Reply {
  const root = readRoot(xml);
  if (childNamed(root, 'error')) {
    const error = read(root, shapes.errorShape).Error;
    throw errorOf({ message: error['#text'], time: error['@Time'], status: error['@Status'] });
  }
  if (!childNamed(root, 'grantreply')) {
    const reply = read(root, shapes.cycleReplyShape);
    return {
      kind: 'cycle',
      ...(reply.URI && { uri: reply.URI }),
      events: xEventsOf(reply.XEvents),
      next: reply.Next,
      ...(reply.Steps && { steps: reply.Steps.Step.map((step) => step['@Events']) }),
    };
  }
  const reply = read(root, shapes.grantReplyShape).GrantReply;
  return {
    kind: 'grant',
    events: reply.Event.map(eventOf),
    reached: tagOf(reply.Reached),
    ...(reply.IdleFrom && { idleFrom: tagOf(reply.IdleFrom) }),
    next: tagOf(reply.Next),
    emitted: reply.Next['@Emitted'] ?? false,
    ...(reply.QuietUntil !== undefined && { quietUntil: reply.QuietUntil }),
    ...(reply.Ahead && { ahead: aheadOf(reply.Ahead) }),
  };
}

/** The standard leaves the reply to a start open, so a body that has no `<Offer>` offers nothing. */
export function readOffer(body: string): Offer {
  let element: XmlElement | undefined;
  try {
    element = childNamed(readRoot(body), 'offer');
  } catch {
    return {};
  }
  if (!element) return {};
  const offered = read(element, shapes.offerShape);
  const { Exact, Sequence, StopTime, Steps, Leads, Annotations, UnscopedStreams, Stream, Ports } = offered;
  const offer: Offer = {};
  if (Exact) offer.exact = { next: Exact['@Next'], lookahead: Exact['@Lookahead'], quietUntil: Exact['@QuietUntil'] };
  if (Sequence) offer.sequence = Sequence['@First'];
  if (StopTime) offer.takesEnd = true;
  if (Steps) offer.steps = true;
  if (Leads) offer.leads = true;
  if (Annotations) offer.annotations = true;
  if (offered.Saves) offer.saves = true;
  if (offered.CannotSave) offer.cannotSave = offered.CannotSave;
  if (offered.Reseeds) offer.reseeds = true;
  if (UnscopedStreams) {
    const { '@Scope': scope, '@Generator': generator, '@Default': isDefault, Name: names } = UnscopedStreams;
    offer.unscoped = { scope, ...(generator && { generator }), ...(isDefault && { isDefault }), names };
  }
  if (Stream) offer.stream = (Stream['@Encodings'] ?? 'rise.xml').split(/\s+/);
  if (Ports) {
    offer.ports = { inputs: Ports.Inputs?.Port, outputs: Ports.Outputs?.Port, ignoreCase: Ports['@IgnoreCase'] };
    if (Ports.Unit.length > 0) offer.ports.units = readUnits(Ports.Unit);
  }
  return offer;
}
