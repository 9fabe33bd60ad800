// The envelope of the draft (9.1). Times and payloads stay JSON text, since a reader in Java goes by how a number is
// spelt, and a float cannot hold every int64.
import { membersOf } from '../../schemas/conversions/json-text.js';
import { quote } from '../../schemas/problems.js';

/** The reply that each request is owed. */
export const REPLIES = {
  SimulationInit: 'NextInternalTimeReport',
  RequestOutput: 'OutputReport',
  ExecuteTransition: 'TransitionComplete',
  SimulationTerminate: 'ModelTerminated',
} as const;
export type RequestType = keyof typeof REPLIES;

export const isRequest = (type: string): type is RequestType => Object.hasOwn(REPLIES, type);

/** What a message says, apart from its identifiers. */
export interface Content {
  messageType: string;
  eventTime?: string;
  nextInternalTime?: string;
  payload?: string;
}

export interface Message extends Content {
  /** Empty in an error that belongs to no run. */
  run: string;
  messageId: string;
  senderId: string;
  receiverId: string;
  correlationId?: string;
}

/** A message that breaks the draft. The text is a clause of a sentence, without a full stop. */
export class Malformed extends Error {}

export type Fields = ReadonlyMap<string, string>;

/** The JSON text of each member that is not null. Nothing if this is no object. */
export function fieldsOf(json: string | undefined): Fields | undefined {
  const members = json?.trimStart().startsWith('{') ? membersOf(json) : undefined;
  return members && new Map([...members].filter(([, text]) => text !== 'null'));
}

export function stringIn(fields: Fields | undefined, name: string): string | undefined {
  const text = fields?.get(name);
  return text?.startsWith('"') ? JSON.parse(text) : undefined;
}

/** Members that are undefined are left out. The others are JSON text. */
export function objectOf(members: Readonly<Record<string, string | undefined>>): string {
  const present = Object.entries(members).filter(([, text]) => text !== undefined);
  return `{${present.map(([name, text]) => `${JSON.stringify(name)}:${text}`).join(',')}}`;
}

/** The DEVS Streaming Framework 3 has the older name. */
export const runIn = (fields: Fields): string | undefined =>
  stringIn(fields, 'simulationRunId') ?? stringIn(fields, 'simulationId');

export function readMessage(fields: Fields): Message {
  const required = (name: string): string => {
    const text = stringIn(fields, name);
    if (!text) throw new Malformed(`it needs a string in ${quote(name)}`);
    return text;
  };
  const messageType = required('messageType');
  return {
    messageType,
    run: runIn(fields) ?? (messageType === 'ErrorReport' ? '' : required('simulationRunId')),
    messageId: required('messageId'),
    senderId: required('senderId'),
    receiverId: required('receiverId'),
    correlationId: stringIn(fields, 'correlationId'),
    eventTime: fields.get('eventTime'),
    nextInternalTime: fields.get('nextInternalTime'),
    payload: fields.get('payload'),
  };
}

/** `extras` are further members, whose values are strings. */
export function writeMessage(message: Message, extras: Readonly<Record<string, string | undefined>> = {}): string {
  const { messageType, run, messageId, senderId, receiverId, correlationId } = message;
  const names = { messageType, simulationRunId: run, simulationId: run, messageId, senderId, receiverId };
  const strings = Object.entries({ ...names, correlationId, ...extras });
  return objectOf({
    ...Object.fromEntries(strings.map(([name, text]) => [name, JSON.stringify(text)])),
    eventTime: message.eventTime,
    nextInternalTime: message.nextInternalTime,
    payload: message.payload,
  });
}

/** A reader in Java picks the class of a payload by this member, and other readers pass over it. */
export const payloadOf = (messageType: string, members: Readonly<Record<string, string>>): string =>
  objectOf({ '@class': `"devs.iso.${messageType}Payload"`, ...members });

export interface Report {
  severity: string;
  message: string;
}

/** It is read leniently, since what it has to say matters more than its form. */
export function reportIn({ payload }: Content): Report {
  const fields = fieldsOf(payload);
  return { severity: stringIn(fields, 'severity') ?? 'error', message: stringIn(fields, 'message') ?? payload ?? '' };
}

export const isHarmless = ({ severity }: Report): boolean => severity === 'info' || severity === 'warning';
