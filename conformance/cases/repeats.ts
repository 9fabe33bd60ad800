// Section 8: a request with a sequence number takes effect once.
import { writeRequest } from '../../schemas/write-message.js';
import { type Case, must } from '../case.js';
import { type Leg, linkedTour, retrace, whole } from '../checks/tour.js';
import { NotOffered } from '../failure.js';
import { type HttpDomain, SIMULATION } from '../subjects/http-domain.js';
import type { Trial } from '../trial.js';

/** Starts afresh, and gives the tour's legs with the numbers that the domain expects. */
async function numberedTour(trial: Trial): Promise<{ http: HttpDomain; legs: Leg[]; first: number }> {
  trial.needHttp();
  const tour = whole(await linkedTour(trial));
  trial.messages = [];
  const { http, offer } = await trial.start({ links: tour.links });
  const first = offer.sequence;
  if (first === undefined) throw new NotOffered('it offers no sequence numbers');
  const legs = tour.legs.map((leg, index) => ({ ...leg, cycle: { ...leg.cycle, sequence: first + index } }));
  return { http: http as HttpDomain, legs, first };
}

async function repeatFromMemory(trial: Trial): Promise<void> {
  const { http, legs } = await numberedTour(trial);
  const twice = legs.flatMap((leg) => [leg, leg]);
  await retrace(http, twice, 'when each request is sent twice');
}

async function otherNumbers(trial: Trial): Promise<void> {
  const { http, legs, first } = await numberedTour(trial);
  await retrace(http, legs.slice(0, 2), 'with sequence numbers');
  for (const sequence of [first, first + 3]) {
    await http.expect([409], '8.2', 'POST', SIMULATION, writeRequest({ ...legs[1].cycle, sequence }));
  }
  await retrace(http, legs.slice(2), 'after a request that was refused');
}

export const repeatCases: Case[] = [
  must('8.2-repeat-from-memory', 'A repeated request gets the same reply, and changes nothing.', repeatFromMemory),
  must('8.2-other-numbers', 'A number that is stale or too far ahead gets 409, and changes nothing.', otherNumbers),
];
