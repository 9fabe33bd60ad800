import type * as z from 'zod';
import { Refusal } from '../../../schemas/domain.js';
import { decodeXml } from '../../../schemas/xml.js';
import { charsetOf } from '../../transport/content-type.js';
import { refuseIfDisabled } from '../access/gate.js';
import { MIB } from '../limits.js';
import { parseDocument } from './documents.js';
import type { Call } from './route.js';

const MOST_TAGS = 200_000;
const ENVELOPE_MIB = 32;

/** A SOAP envelope is read whole, so even an upload in one has a lower limit than a framework's. */
export const envelopeMiB = ({ settings }: Call): number => Math.min(ENVELOPE_MIB, settings.limits.uploadMiB);

/** The request's body, chunked or not. One that declares too great a length is refused unread. */
export async function* bodyOf({ http, caller, accounts }: Call, mostMiB: number): AsyncGenerator<Buffer> {
  const { incoming } = http.env;
  const tooLarge = (): Refusal => new Refusal(`this request may have at most ${mostMiB} MiB.`, 413);
  if (Number(incoming.headers['content-length']) > mostMiB * MIB) throw tooLarge();
  let size = 0;
  try {
    for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > mostMiB * MIB) throw tooLarge();
      yield chunk;
    }
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal('the request was cut off.');
  }
  // A body can take half an hour to come, so the account may have been disabled since the request was let in.
  const name = caller.account?.name ?? caller.participantIn?.record.workspace;
  if (name !== undefined) refuseIfDisabled(accounts.find(name));
}

/** For a message that only a simulation's own process reads. */
export async function messageIn(call: Call, mostMiB: number): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyOf(call, mostMiB)) chunks.push(chunk);
  return decodeXml(Buffer.concat(chunks), charsetOf(call.http.req.header('content-type'))).text;
}

/** The server answers nobody while it reads a document, so that must not take long. */
export function checkSize(text: string): string {
  if (text.split(/[<=]/, MOST_TAGS + 1).length <= MOST_TAGS) return text;
  throw new Refusal(`a document may have at most ${MOST_TAGS} tags and attributes.`, 413);
}

export const textOf = async (call: Call): Promise<string> =>
  checkSize(await messageIn(call, call.settings.limits.documentMiB));

export const documentIn = async <T>(call: Call, shape: z.ZodType<T>): Promise<T> =>
  parseDocument(await textOf(call), shape);
