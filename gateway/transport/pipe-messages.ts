// What passes between the gateway and a process of its own that runs any number of domains, which go by numbers.
//
// A request or its reply is a line on the pipe: the domain's number, a mark, and the compact encoding. The other
// calls are rare, and go over Node's message channel.
import { deserialize, serialize } from 'node:v8';
import type { Domain } from '../../schemas/domain.js';

export type Control = Exclude<keyof Domain, 'request' | 'time' | 'wire' | 'isDirect'>;

export interface ControlCalls {
  /** The argument and the result are packed. */
  control(domain: number, name: Control, argument: string): string;
}

/** The message channel carries JSON, which cannot hold a `Time`. */
export const pack = (value: unknown): string => serialize(value).toString('base64');
export const unpack = <T>(text: string): T => deserialize(Buffer.from(text, 'base64'));

export interface Frame {
  domain: number;
  /** The gateway will write again within milliseconds, if only a `REST`, so the process may block until then. */
  isMoreComing: boolean;
  message: string;
}

/** The line that sends a process back to its event loop. */
export const REST = '';

export const writeFrame = (domain: number, message: string, isMoreComing = false): string =>
  `${domain}${isMoreComing ? '+' : ' '}${message}`;

export function readFrame(line: string): Frame {
  const start = line.indexOf('{');
  return {
    domain: Number(line.slice(0, start - 1)),
    isMoreComing: line[start - 1] === '+',
    message: line.slice(start),
  };
}
