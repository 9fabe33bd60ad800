// What a journal says about one domain: each exchange as it was, and each set of links that the domain was given.
import * as compact from '../../schemas/compact.js';
import type { RunSetup } from '../../schemas/configuration.js';
import type { Domain } from '../../schemas/domain.js';
import type { Cycle, CycleReply, Grant, GrantReply, Reply, Request, TaggedEvent } from '../../schemas/messages.js';
import { InputError } from '../../schemas/problems.js';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { isBefore, isSame, type Tag } from '../../schemas/tag.js';
import { writeConfiguration } from '../../schemas/write-configuration.js';

/** Parts a request from its reply. Neither JSON nor XML can hold it. */
const BETWEEN = '\x1f';

/** How far a domain of the exact profile has come. Unlike its replies, this owes nothing to how grants were cut. */
export interface Position {
  /** It has made every transition before this, and none since. */
  tag: Tag;
  emitted: boolean;
  next: Tag;
}

/** What a domain took in and gave out on its way to a position. */
export interface Span {
  kind: 'span';
  inputs: TaggedEvent[];
  outputs: TaggedEvent[];
  position: Position;
}

export type Entry = Span | { kind: 'cycle'; request: Cycle; reply: CycleReply } | { kind: 'setup'; setup: RunSetup };

export const positionOf = ({ reached, idleFrom = reached, emitted, next }: GrantReply): Position => ({
  tag: idleFrom,
  emitted,
  next,
});

export const isBehind = (a: Position, b: Position): boolean =>
  isSame(a.tag, b.tag) ? !a.emitted && b.emitted : isBefore(a.tag, b.tag);
export const hasTaken = ({ tag }: Position, input: Tag): boolean => isBefore(input, tag);
export const hasGiven = ({ tag, emitted }: Position, output: Tag): boolean =>
  isBefore(output, tag) || (emitted && isSame(output, tag));

export function spanOf(grant: Grant, reply: GrantReply): Span {
  const position = positionOf(reply);
  return {
    kind: 'span',
    inputs: grant.events.filter((input) => hasTaken(position, input)),
    outputs: reply.events,
    position,
  };
}

export const writeExchange = (request: Request, reply: Reply, wire?: Domain['wire']): string =>
  `${wire?.request ?? compact.writeRequest(request)}${BETWEEN}${wire?.reply ?? compact.writeReply(reply)}`;

export const writeSetup = writeConfiguration;

export function readEntry(text: string): Entry {
  if (text.startsWith('<')) return { kind: 'setup', setup: readConfiguration(Buffer.from(text)).configuration };
  const [first, second = ''] = text.split(BETWEEN);
  const [request, reply] = [compact.readRequest(first), compact.readReply(second)];
  if (request.kind === 'grant' && reply.kind === 'grant') return spanOf(request, reply);
  if (request.kind === 'cycle' && reply.kind === 'cycle') return { kind: 'cycle', request, reply };
  throw new InputError('the journal holds a reply that does not fit its request.');
}
