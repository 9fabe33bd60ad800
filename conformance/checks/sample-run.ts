// A few cycles with whatever model the subject has. Cases judge the replies, or make the same requests again.
import type { Link } from '../../schemas/configuration.js';
import type { Domain } from '../../schemas/domain.js';
import type { Cycle, CycleReply, Offer } from '../../schemas/messages.js';
import { MINUTE } from '../../schemas/time.js';
import { PEER, SELF } from '../agreed-names.js';
import type { Check } from '../case.js';
import { type CaseContext, DEFAULT_END, linksFor } from '../case-context.js';
import { expectLines, type Failure, NotOffered, Silence } from '../failure.js';
import { WrongStatus } from '../subjects/http-domain.js';
import { ask, showReply } from './notation.js';

const MOST_CYCLES = 12;
const FEWEST_CYCLES = 3;
/** A second destination for every output. */
export const OTHER_PEER = `${PEER}2`;

export interface Exchange {
  cycle: Cycle;
  /** Absent if it could not be read. */
  reply?: CycleReply;
  /** The reply as it came, if over HTTP. */
  body: string;
  /** How many messages had passed by its end. */
  messages: number;
}

export interface SampleRun {
  offer: Offer;
  links: readonly Link[];
  /** A port on which the model took a value. */
  input?: string;
  exchanges: Exchange[];
  /** What cut it short. */
  error?: unknown;
}

async function runSample(context: CaseContext, links: readonly Link[], input?: string): Promise<SampleRun> {
  const { domain, http, offer } = await context.start({ links });
  const sample: SampleRun = { offer, links, input, exchanges: [] };
  for (let time = 0n, isIdle = false; sample.exchanges.length < MOST_CYCLES && time <= DEFAULT_END; ) {
    const events = input && sample.exchanges.length === 1 ? [{ time, port: input, value: '1', uri: SELF }] : [];
    const exchange: Exchange = { cycle: { kind: 'cycle', time, events }, body: '', messages: 0 };
    try {
      exchange.reply = await ask(domain, exchange.cycle);
    } catch (error) {
      // The standard asks only domains that have work, so a strict one may refuse an idle cycle.
      if (isIdle && events.length === 0 && error instanceof WrongStatus && error.answer.status < 500) break;
      sample.error = error;
    }
    sample.exchanges.push({ ...exchange, body: http?.lastBody ?? '', messages: context.messages.length });
    if (!exchange.reply) break;
    const { next } = exchange.reply;
    isIdle = next === null;
    if (next === null ? sample.exchanges.length >= FEWEST_CYCLES : next <= time) break;
    time = next ?? time + MINUTE;
  }
  return sample;
}

/** With no links and no input. */
export const unlinkedSample = (context: CaseContext): Promise<SampleRun> =>
  context.shared('unlinked sample', (own) => runSample(own, []));

/**
 * With two links from every output, and one input. Ports that the subject does not name are guessed, so where it objects
 * it gets less: no input, and then no links.
 */
export async function linkedSample(context: CaseContext): Promise<SampleRun> {
  const unlinked = await unlinkedSample(context);
  if (unlinked.error) return unlinked;
  const { ports } = unlinked.offer;
  const seen = unlinked.exchanges.flatMap(({ reply }) => reply?.events ?? []).filter(({ uri }) => uri === undefined);
  const outputs = [...new Set(ports?.outputs ?? (seen.length > 0 ? seen.map(({ port }) => port) : ['out']))];
  const doubles = outputs.map((port) => ({ from: { uri: SELF, port }, to: { uri: OTHER_PEER, port } }));
  for (const input of new Set([(ports?.inputs ?? ['in'])[0], undefined])) {
    const links = [...linksFor(input ? [input] : [], outputs), ...doubles];
    const sample = await context
      .shared(`linked sample ${input}`, (own) => runSample(own, links, input))
      .catch((error) => (error instanceof Silence ? Promise.reject(error) : undefined));
    // The model may not like the value, and say so in any way. Silence or an unreadable reply is not one.
    const last = sample?.exchanges.at(-1);
    const isUnreadable = last?.body && !(sample?.error instanceof WrongStatus);
    if (sample && (!sample.error || !input || isUnreadable || sample.error instanceof Silence)) return sample;
  }
  return unlinkedSample(context);
}

/** Fails unless the sample ran to its end. */
export function whole(sample: SampleRun): SampleRun & { exchanges: Required<Exchange>[] } {
  if (sample.error) throw sample.error;
  return sample as SampleRun & { exchanges: Required<Exchange>[] };
}

/** A rule for every reply of both sample runs. One about events is not offered by a model that sends none. */
export function everyReply(
  judge: (exchange: Exchange, sample: SampleRun) => Failure | undefined,
  about?: 'events',
): Check {
  return async (context) => {
    context.needHttp();
    let hasEvents = false;
    for (const take of [unlinkedSample, linkedSample]) {
      const sample = await take(context);
      for (const exchange of sample.exchanges.filter(
        ({ reply, body }) => reply || (body && !(sample.error instanceof WrongStatus)),
      )) {
        const failure = judge(exchange, sample);
        hasEvents ||= Boolean(exchange.reply?.events.length);
        if (!failure) continue;
        context.messages.length = exchange.messages;
        throw failure;
      }
      whole(sample);
    }
    if (about && !hasEvents) throw new NotOffered('its model sent no events');
  };
}

/** Makes a sample run's requests again, and expects its replies. */
export async function repeatExchanges(
  domain: Pick<Domain, 'request'>,
  exchanges: readonly Exchange[],
  when: string,
): Promise<void> {
  for (const { cycle, reply } of exchanges) {
    const again = await ask(domain, cycle);
    expectLines(
      reply ? showReply(reply) : [],
      showReply(again),
      `The reply differs from that of a first run, ${when}.`,
    );
  }
}
