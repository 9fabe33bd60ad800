// Messages to XML.

import { uncarriedCharacter } from './characters.js';
import { writeUnits } from './conversions/declared-units.js';
import { CannotSave } from './domain.js';
import {
  type Ahead,
  type Cycle,
  type Lead,
  MAX_STATE_BYTES,
  type Offer,
  type Reply,
  type Request,
  type StateRequest,
  type Stop,
  type TaggedEvent,
  type XEvent,
} from './messages.js';
import { type Tag, timeOf } from './tag.js';
import { earliest, formatTime, type Time } from './time.js';
import { element, optionalElement, writeXml, type XmlNode } from './xml.js';

export const ALIVE = '<simulation>ALIVE</simulation>';

const documentOf = (
  { sequence, annotated, wantsSteps }: Pick<Cycle, 'sequence' | 'annotated' | 'wantsSteps'>,
  ...children: (XmlNode | undefined)[]
): string =>
  writeXml(element('RISE', children, { Version: '1.0', Sequence: sequence, Annotated: annotated, Steps: wantsSteps }));
const rise = (...children: (XmlNode | undefined)[]): string => documentOf({}, ...children);
const timeText = (time: Time | null): string => (time === null ? '-1' : formatTime(time));
const optionalTime = (time: Time | null | undefined): string | undefined =>
  time === undefined ? undefined : timeText(time);
const tagAttributes = (tag: Tag): { Time: string; Step: number } => ({ Time: timeText(timeOf(tag)), Step: tag.step });

function xEvents(events: readonly XEvent[], minimum?: Time | null): XmlNode {
  const list = events.map(({ time, port, value, uri, fromPort, annotation }) =>
    element('XEvent', [
      element('Time', formatTime(time)),
      element('Port', port),
      element('Value', value),
      optionalElement('URI', uri),
      optionalElement('FromPort', fromPort),
      optionalElement('Annotation', annotation),
    ]),
  );
  const count = element('MessagesCount', String(events.length));
  return element('XEvents', [count, ...list, optionalElement('Time', optionalTime(minimum))]);
}

const taggedEvent = (event: TaggedEvent): XmlNode =>
  element('Event', event.value, { ...tagAttributes(event), Port: event.port, Annotation: event.annotation });

const leadElement = ({ steps, until, only }: Lead): XmlNode =>
  element('Lead', [], { Steps: steps, ...tagAttributes(until), Only: only });

const aheadElement = ({ committed, undone, held, more }: Ahead): XmlNode =>
  element('Ahead', [], { Committed: committed, Undone: undone, Held: held, More: more });

export function writeRequest(request: Request | Stop): string {
  if (request.kind === 'stop') return rise(element('Stop', [], { Time: optionalTime(request.end) }));
  if (request.kind === 'cycle')
    return documentOf(request, element('Time', formatTime(request.time)), xEvents(request.events));
  const echoes = request.echoes?.map((echo) => element('Echo', [], { ...tagAttributes(echo), Port: echo.port }));
  const { bound, events, maxEvents, reopens, lead } = request;
  const content = [echoes && element('Echoes', echoes), ...events.map(taggedEvent), lead && leadElement(lead)];
  return documentOf(
    request,
    element('Grant', content, { ...tagAttributes(bound), MaxEvents: maxEvents, Reopens: reopens }),
  );
}

export function writeReply(reply: Reply): string {
  if (reply.kind === 'cycle') {
    const minimum = reply.events.reduce<Time | null>((time, event) => earliest(time, event.time), null);
    const events = xEvents(reply.events, minimum ?? undefined);
    const steps = reply.steps?.map((count) => element('Step', [], { Events: count }));
    return rise(
      optionalElement('URI', reply.uri),
      events,
      element('Next', timeText(reply.next)),
      steps && element('Steps', steps),
    );
  }
  return rise(
    element('GrantReply', [
      ...reply.events.map(taggedEvent),
      element('Reached', [], tagAttributes(reply.reached)),
      element('Next', [], { ...tagAttributes(reply.next), Emitted: reply.emitted }),
      optionalElement('QuietUntil', optionalTime(reply.quietUntil)),
      reply.idleFrom && element('IdleFrom', [], tagAttributes(reply.idleFrom)),
      reply.ahead && aheadElement(reply.ahead),
    ]),
  );
}

const base64Of = ({ buffer, byteOffset, length }: Uint8Array): string =>
  Buffer.from(buffer, byteOffset, length).toString('base64');

export function writeStateRequest(request: StateRequest): string {
  if (request.kind === 'save') return rise(element('Save'));
  if (request.kind === 'reseed') return documentOf(request, element('Reseed', [], { Seed: request.seed }));
  return documentOf(request, element('Restore', base64Of(request.state)));
}

export function writeSavedState(state: Uint8Array): string {
  if (state.length > MAX_STATE_BYTES) throw new CannotSave(`it has over ${MAX_STATE_BYTES} bytes, too many to send.`);
  return rise(element('State', base64Of(state)));
}

/** A message for the user must get through whatever it quotes. */
const carriable = (text: string): string =>
  Array.from(text, (character) => uncarriedCharacter(character) ?? character).join('');

export function writeError(message: string, time?: Time, status?: number): string {
  return rise(element('Error', carriable(message), { Time: optionalTime(time), Status: status }));
}

const portList = (name: string, ports: readonly string[] | undefined): XmlNode | undefined =>
  ports &&
  element(
    name,
    ports.map((port) => element('Port', port)),
  );

export function writeOffer(offer: Offer): string {
  const { exact, sequence, takesEnd, steps, leads, annotations, saves, cannotSave, reseeds, unscoped, stream, ports } =
    offer;
  const promises = { Lookahead: optionalTime(exact?.lookahead), QuietUntil: optionalTime(exact?.quietUntil) };
  const lists = [portList('Inputs', ports?.inputs), portList('Outputs', ports?.outputs), ...writeUnits(ports?.units)];
  return rise(
    element('Offer', [
      exact && element('Exact', [], { Next: timeText(exact.next), ...promises }),
      sequence === undefined ? undefined : element('Sequence', [], { First: sequence }),
      takesEnd ? element('StopTime') : undefined,
      steps ? element('Steps') : undefined,
      leads ? element('Leads') : undefined,
      annotations ? element('Annotations') : undefined,
      saves ? element('Saves') : undefined,
      optionalElement('CannotSave', cannotSave && carriable(cannotSave)),
      reseeds ? element('Reseeds') : undefined,
      unscoped &&
        element(
          'UnscopedStreams',
          unscoped.names.map((name) => element('Name', name)),
          { Scope: unscoped.scope, Generator: unscoped.generator, Default: unscoped.isDefault || undefined },
        ),
      stream && element('Stream', [], { Encodings: stream.join(' ') }),
      ports && element('Ports', lists, { IgnoreCase: ports.ignoreCase }),
    ]),
  );
}
