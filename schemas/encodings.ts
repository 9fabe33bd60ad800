import * as compact from './compact.js';
import type { Reply, Request, Stop } from './messages.js';
import { readReply, readRequest } from './read-message.js';
import type { Time } from './time.js';
import { writeError, writeReply, writeRequest } from './write-message.js';

export interface Encoding {
  writeRequest(request: Request): string;
  readRequest(message: string): Request | Stop;
  writeReply(reply: Reply): string;
  writeError(message: string, time?: Time, status?: number): string;
  readReply(message: string): Reply;
}

/** By WebSocket subprotocol, the preferred one first. */
export const ENCODINGS: ReadonlyMap<string, Encoding> = new Map<string, Encoding>([
  ['rise.json', compact],
  ['rise.xml', { writeRequest, readRequest, writeReply, writeError, readReply }],
]);
