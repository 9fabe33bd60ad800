// Section 8: a request with a sequence number takes effect once.
import { writeRequest } from '../../schemas/write-message.js';
import { type Case, must } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { type Exchange, linkedSample, repeatExchanges, whole } from '../checks/sample-run.js';
import { NotApplicable } from '../failure.js';
import { type HttpDomain, SIMULATION } from '../subjects/http-domain.js';

/** Starts afresh, and gives the sample run's exchanges with the numbers that the domain expects. */
async function numberedSample(
  context: CaseContext,
): Promise<{ http: HttpDomain; exchanges: Exchange[]; first: number }> {
  context.needHttp();
  const sample = whole(await linkedSample(context));
  context.messages = [];
  const { http, offer } = await context.start({ links: sample.links });
  const first = offer.sequence;
  if (first === undefined) throw new NotApplicable('it offers no sequence numbers');
  const exchanges = sample.exchanges.map((exchange, index) => ({
    ...exchange,
    cycle: { ...exchange.cycle, sequence: first + index },
  }));
  return { http: http as HttpDomain, exchanges, first };
}

async function repeatFromMemory(context: CaseContext): Promise<void> {
  const { http, exchanges } = await numberedSample(context);
  const twice = exchanges.flatMap((exchange) => [exchange, exchange]);
  await repeatExchanges(http, twice, 'when each request is sent twice');
}

async function otherNumbers(context: CaseContext): Promise<void> {
  const { http, exchanges, first } = await numberedSample(context);
  await repeatExchanges(http, exchanges.slice(0, 2), 'with sequence numbers');
  for (const sequence of [first, first + 3]) {
    await http.expect([409], '8.2', 'POST', SIMULATION, writeRequest({ ...exchanges[1].cycle, sequence }));
  }
  await repeatExchanges(http, exchanges.slice(2), 'after a request that was refused');
}

export const repeatCases: Case[] = [
  must('8.2-repeat-from-memory', 'A repeated request gets the same reply, and changes nothing.', repeatFromMemory),
  must('8.2-other-numbers', 'A number that is stale or too far ahead gets 409, and changes nothing.', otherNumbers),
];
