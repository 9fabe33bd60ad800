// A few cycles with whatever model the subject has. Cases judge the replies, or make the same requests again.
import type { Link } from '../../schemas/configuration.js';
import type { Domain } from '../../schemas/domain.js';
import type { Cycle, CycleReply, Offer } from '../../schemas/messages.js';
import { MINUTE } from '../../schemas/time.js';
import { PEER, SELF } from '../agreed-names.js';
import type { Check } from '../case.js';
import { expectLines, type Failure, NotOffered, Silence } from '../failure.js';
import { WrongStatus } from '../subjects/http-domain.js';
import { DEFAULT_END, linksFor, type Trial } from '../trial.js';
import { ask, showReply } from './notation.js';

const MOST_CYCLES = 12;
const FEWEST_CYCLES = 3;
/** A second destination for every output. */
export const OTHER_PEER = `${PEER}2`;

export interface Leg {
  cycle: Cycle;
  /** Absent if it could not be read. */
  reply?: CycleReply;
  /** The reply as it came, if over HTTP. */
  body: string;
  /** How many messages had passed by its end. */
  messages: number;
}

export interface Tour {
  offer: Offer;
  links: readonly Link[];
  /** A port on which the model took a value. */
  input?: string;
  legs: Leg[];
  /** What cut it short. */
  error?: unknown;
}

async function travel(trial: Trial, links: readonly Link[], input?: string): Promise<Tour> {
  const { domain, http, offer } = await trial.start({ links });
  const tour: Tour = { offer, links, input, legs: [] };
  for (let time = 0n, isIdle = false; tour.legs.length < MOST_CYCLES && time <= DEFAULT_END; ) {
    const events = input && tour.legs.length === 1 ? [{ time, port: input, value: '1', uri: SELF }] : [];
    const leg: Leg = { cycle: { kind: 'cycle', time, events }, body: '', messages: 0 };
    try {
      leg.reply = await ask(domain, leg.cycle);
    } catch (error) {
      // The standard asks only domains that have work, so a strict one may refuse an idle cycle.
      if (isIdle && events.length === 0 && error instanceof WrongStatus && error.answer.status < 500) break;
      tour.error = error;
    }
    tour.legs.push({ ...leg, body: http?.lastBody ?? '', messages: trial.messages.length });
    if (!leg.reply) break;
    const { next } = leg.reply;
    isIdle = next === null;
    if (next === null ? tour.legs.length >= FEWEST_CYCLES : next <= time) break;
    time = next ?? time + MINUTE;
  }
  return tour;
}

/** With no links and no input. */
export const loneTour = (trial: Trial): Promise<Tour> => trial.shared('lone tour', (own) => travel(own, []));

/**
 * With two links from every output, and one input. Ports that the subject does not name are guessed, so where it objects
 * it gets less: no input, and then no links.
 */
export async function linkedTour(trial: Trial): Promise<Tour> {
  const lone = await loneTour(trial);
  if (lone.error) return lone;
  const { ports } = lone.offer;
  const seen = lone.legs.flatMap(({ reply }) => reply?.events ?? []).filter(({ uri }) => uri === undefined);
  const outputs = [...new Set(ports?.outputs ?? (seen.length > 0 ? seen.map(({ port }) => port) : ['out']))];
  const doubles = outputs.map((port) => ({ from: { uri: SELF, port }, to: { uri: OTHER_PEER, port } }));
  for (const input of new Set([(ports?.inputs ?? ['in'])[0], undefined])) {
    const links = [...linksFor(input ? [input] : [], outputs), ...doubles];
    const tour = await trial
      .shared(`linked tour ${input}`, (own) => travel(own, links, input))
      .catch((error) => (error instanceof Silence ? Promise.reject(error) : undefined));
    // The model may not like the value, and say so in any way. Silence or an unreadable reply is not one.
    const last = tour?.legs.at(-1);
    const isUnreadable = last?.body && !(tour?.error instanceof WrongStatus);
    if (tour && (!tour.error || !input || isUnreadable || tour.error instanceof Silence)) return tour;
  }
  return loneTour(trial);
}

/** Fails unless the tour ran to its end. */
export function whole(tour: Tour): Tour & { legs: Required<Leg>[] } {
  if (tour.error) throw tour.error;
  return tour as Tour & { legs: Required<Leg>[] };
}

/** A rule for every reply of both tours. One about events is not offered by a model that sends none. */
export function everyReply(judge: (leg: Leg, tour: Tour) => Failure | undefined, about?: 'events'): Check {
  return async (trial) => {
    trial.needHttp();
    let hasEvents = false;
    for (const take of [loneTour, linkedTour]) {
      const tour = await take(trial);
      for (const leg of tour.legs.filter(
        ({ reply, body }) => reply || (body && !(tour.error instanceof WrongStatus)),
      )) {
        const failure = judge(leg, tour);
        hasEvents ||= Boolean(leg.reply?.events.length);
        if (!failure) continue;
        trial.messages.length = leg.messages;
        throw failure;
      }
      whole(tour);
    }
    if (about && !hasEvents) throw new NotOffered('its model sent no events');
  };
}

/** Makes a tour's requests again, and expects its replies. */
export async function retrace(domain: Pick<Domain, 'request'>, legs: readonly Leg[], when: string): Promise<void> {
  for (const { cycle, reply } of legs) {
    const again = await ask(domain, cycle);
    expectLines(
      reply ? showReply(reply) : [],
      showReply(again),
      `The reply differs from that of a first run, ${when}.`,
    );
  }
}
