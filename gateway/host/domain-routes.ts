import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { domainsOf, type RunSetup } from '../../schemas/configuration.js';
import { faultOf, Refusal } from '../../schemas/domain.js';
import type { TypeAttributes } from '../../schemas/domain-spec.js';
import { ENCODINGS } from '../../schemas/encodings.js';
import { MAX_MESSAGE_BYTES } from '../../schemas/messages.js';
import { hasErrors, InputError, quote } from '../../schemas/problems.js';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { ALIVE, writeError, writeOffer } from '../../schemas/write-message.js';
import { decodeXml, rootNameOf } from '../../schemas/xml.js';
import { charsetOf } from '../transport/content-type.js';
import { answerPost } from './answer-post.js';
import type { Framework } from './framework.js';

const XML = { 'content-type': 'text/xml; charset=utf-8' };

const xml = (body: string, status = 200): Response => new Response(body, { status, headers: XML });
const bytesOf = async (context: Context): Promise<Uint8Array> => new Uint8Array(await context.req.arrayBuffer());

/** The last part of an address, or a bare name itself. */
export function nameOf(uri: string): string {
  const name = uri.replace(/\/+$/, '').split('/').pop() ?? '';
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** The standard's configuration does not tell a domain which one it is, so it goes by its address, or else its name. */
function selfIn(setup: RunSetup, address: string): string | undefined {
  const uris = domainsOf(setup);
  if (uris.includes(address)) return address;
  const named = uris.filter((uri) => nameOf(uri) === nameOf(address));
  if (named.length === 1 || uris.length === 0) return named[0];
  throw new Refusal(`the configuration does not show which domain ${quote(address)} is. Add <Self><URI> to <Domains>.`);
}

async function setupIn(context: Context, address: string, types?: TypeAttributes): Promise<RunSetup> {
  const charset = charsetOf(context.req.header('content-type'));
  const { configuration, problems } = readConfiguration(await bytesOf(context), { charset, types });
  // <Self> comes from a time manager, which may know more than we do. In a person's file, an unknown name is a slip.
  const faults = problems.filter(({ isUnknownName }) => !isUnknownName || configuration.self === undefined);
  if (hasErrors(faults)) throw new InputError(faults);
  return { ...configuration, self: configuration.self ?? selfIn(configuration, address) };
}

/** The three URIs of each domain, below `/:name`. */
export function domainRoutes(find: (name: string) => Framework | undefined, types?: TypeAttributes): Hono {
  const frameworkOf = (context: Context): Framework => {
    const name = context.req.param('name') ?? '';
    const framework = find(name);
    if (!framework) throw new Refusal(`there is no domain ${quote(name)} here.`, 404);
    return framework;
  };
  const tooLarge = (): Response => xml(writeError(`a message may have at most ${MAX_MESSAGE_BYTES} bytes.`), 413);
  const limit = bodyLimit({ maxSize: MAX_MESSAGE_BYTES, onError: tooLarge });
  const app = new Hono();
  // The middleware turns every body into a web stream, which is slow, so a short declared length goes round it.
  app.use((c, next) => (Number(c.req.header('content-length')) <= MAX_MESSAGE_BYTES ? next() : limit(c, next)));

  app.put('/:name', async (c) => {
    await frameworkOf(c).configure(await setupIn(c, c.req.url, types));
    return c.body(null, 200);
  });
  app.put('/:name/simulation', async (c) => {
    const offer = await frameworkOf(c).start();
    return offer.sequence !== undefined
      ? xml(writeOffer({ ...offer, stream: [...ENCODINGS.keys()] }), 201)
      : c.body(null, 202);
  });
  app.post('/:name/simulation', async (c) => {
    const framework = frameworkOf(c);
    const { text } = decodeXml(await bytesOf(c), charsetOf(c.req.header('content-type')));
    if (rootNameOf(text) === 'configframework') {
      await framework.reconfigure(await setupIn(c, c.req.url.replace(/\/simulation\/?$/, ''), types));
      return c.body(null, 200);
    }
    const { body } = await answerPost(framework, text);
    return body === undefined ? c.body(null, 200) : xml(body);
  });
  app.get('/:name/simulation', async (c) => {
    if (!(await frameworkOf(c).isAlive())) throw new Refusal('no simulation is running.', 404);
    return xml(ALIVE);
  });
  app.delete('/:name/simulation', async (c) => {
    await frameworkOf(c).abort();
    return c.body(null, 204);
  });
  app.get('/:name/results', async (c) => {
    return new Response(await frameworkOf(c).results(), { headers: { 'content-type': 'application/zip' } });
  });

  app.onError((error) => {
    const { message, time, status = 500 } = faultOf(error);
    return xml(writeError(message, time), status);
  });
  return app;
}
