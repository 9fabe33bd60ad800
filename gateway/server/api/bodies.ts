import type * as z from 'zod';
import { Refusal } from '../../../schemas/domain.js';
import { decodeXml } from '../../../schemas/xml.js';
import { charsetOf } from '../../transport/content-type.js';
import { MIB } from '../limits.js';
import { parseDocument } from './documents.js';
import type { Call } from './route.js';

/** The request's body, chunked or not. One that declares too great a length is refused unread. */
export async function* bodyOf({ http }: Call, mostMiB: number): AsyncGenerator<Buffer> {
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
}

export async function textOf(call: Call, mostMiB = call.settings.limits.documentMiB): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyOf(call, mostMiB)) chunks.push(chunk);
  return decodeXml(Buffer.concat(chunks), charsetOf(call.http.req.header('content-type'))).text;
}

export const documentIn = async <T>(call: Call, shape: z.ZodType<T>): Promise<T> =>
  parseDocument(await textOf(call), shape);
