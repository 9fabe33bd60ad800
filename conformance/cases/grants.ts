// The reference models under the exact profile.
import { type Case, must, should } from '../case.js';
import type { CaseContext } from '../case-context.js';
import { ask, showTime, tagOf } from '../checks/notation.js';
import { exhaust, grants, optionsFor } from '../checks/scenario.js';
import { Failure, NotApplicable } from '../failure.js';

async function heedsMaxEvents(context: CaseContext): Promise<void> {
  const { domain } = await context.start({ ...optionsFor('pulse'), isExact: true });
  const { events } = await ask(domain, { kind: 'grant', bound: tagOf('never'), events: [], maxEvents: 2 });
  if (events.length > 2) throw new Failure('at most 2 outputs', `${events.length}`);
}

async function trueLookahead(context: CaseContext): Promise<void> {
  const { offer } = await context.start({ ...optionsFor('echo'), isExact: true });
  const lookahead = offer.exact?.lookahead;
  if (lookahead) throw new Failure('no lookahead, since echo answers at once', showTime(lookahead));
}

async function trueQuiet(context: CaseContext): Promise<void> {
  const { domain, offer } = await context.start({ ...optionsFor('pulse'), isExact: true });
  const { last } = await exhaust(domain, { bound: tagOf('0.2') });
  const promises = [
    { quietUntil: offer.exact?.quietUntil, due: 0n },
    { quietUntil: last.quietUntil, due: tagOf('0.3').time },
  ].filter(({ quietUntil }) => quietUntil !== undefined);
  if (promises.length === 0) throw new NotApplicable('it makes no promise of quiet');
  for (const { quietUntil = null, due } of promises) {
    if (quietUntil === null || quietUntil > due) {
      throw new Failure(`QuietUntil of ${showTime(due)} at the latest, when pulse sends`, showTime(quietUntil));
    }
  }
}

// biome-ignore format: a grant reads best on one line
export const grantCases: Case[] = [
  must('5.2-own-steps', 'A zero time advance leads to the next step, and any other to step 0.', grants('pulse',
    { bound: 'never', next: 'never',
      outputs: [['0', 'out', '1'], ['0.1', 'out', '2'], ['0.3', 'out', '3'], ['0.3+1', 'out', '4'], ['1', 'out', '5']] })),
  must('5.2-step-after-input', 'An immediate answer comes one step after its input.', grants('echo',
    { bound: '2', inputs: [['1', 'in', 'x'], ['1+3', 'in', 'y']], outputs: [['1+1', 'out', 'x'], ['1+4', 'out', 'y']], next: 'never' })),
  must('5.3-bag-for-each-tag', 'Input at two steps of one time is two bags.', grants('witness',
    { bound: '2', inputs: [['0.5', 'a', '7'], ['0.5+1', 'a', '8'], ['0.5+1', 'b', '9']],
      outputs: [['1.5', 'out', 'external 0 a=8 b=9']], next: 'never' })),
  must('5.4-output-at-bound', 'The output at the bound is emitted, once, and its transition waits.', grants('pulse',
    { bound: '0.1', outputs: [['0', 'out', '1'], ['0.1', 'out', '2']], next: '0.1', emitted: true },
    { bound: '0.3', outputs: [['0.3', 'out', '3']], next: '0.3', emitted: true },
    { bound: '0.5', outputs: [['0.3+1', 'out', '4']], next: '1' })),
  must('5.4-tie-across-grants', 'Input for a tag whose output has left makes a confluent transition.', grants('witness',
    { bound: '1', outputs: [['1', 'out', 'start']], next: '1', emitted: true },
    { bound: '3', inputs: [['1', 'b', '7']], outputs: [['2', 'out', 'confluent a= b=7']], next: 'never' })),
  must('5.5-echo-lowers-bound', 'An output that can come back lowers the bound, in this grant and later ones.', grants('pulse',
    { bound: 'never', echo: '0+1', outputs: [['0', 'out', '1']], reached: '0+1', next: '0.1' },
    { bound: 'never', outputs: [['0.1', 'out', '2']], reached: '0.1+1', next: '0.3' })),
  must('5.5-delayed-echo', 'An echo with a delay lowers the bound to that much later.', grants('pulse',
    { bound: 'never', echo: '0.25+2', outputs: [['0', 'out', '1'], ['0.1', 'out', '2']], reached: '0.25+2', next: '0.3' })),
  must('5.7-drops-unused-input', 'Input beyond what was reached is dropped, since it is sent again.', grants('echo',
    { bound: '5', echo: '0+1', inputs: [['1', 'in', 'x'], ['2', 'in', 'y']], outputs: [['1+1', 'out', 'x']], reached: '1+2', next: 'never' },
    { bound: '5', inputs: [['2', 'in', 'y']], outputs: [['2+1', 'out', 'y']], reached: '2+2', next: 'never' })),
  should('5.8-max-events', 'A reply ends once it has MaxEvents outputs.', heedsMaxEvents),
  must('5.9-lookahead', 'A model that answers at once promises no lookahead.', trueLookahead),
  must('5.9-quiet', 'A promise of quiet ends before the next output.', trueQuiet),
  must('7.6-one-round', 'A transition of a coupled model is one round.', grants('nested',
    { bound: '2+1', inputs: [['2', 'in', 'v']], outputs: [['1', 'out', 'start'], ['2+1', 'copy', 'v']], next: '2+1', emitted: true },
    { bound: '4', outputs: [['3', 'out', 'external 0 a= b=v']], next: 'never' })),
];
