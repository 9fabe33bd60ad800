// Section 11, for a domain that offers to run ahead. A program does so by 7.23, and is run ahead by our own kit.
import type { Domain } from '../../schemas/domain.js';
import type { Grant, GrantReply, Lead } from '../../schemas/messages.js';
import { NEVER } from '../../schemas/tag.js';
import type { ModelName } from '../agreed-names.js';
import { type Case, type Check, must } from '../case.js';
import { type CaseContext, setupOf } from '../case-context.js';
import { ask, showEvent, showTime, tagOf } from '../checks/notation.js';
import { type GrantStep, optionsFor, playGrants } from '../checks/scenario.js';
import { Failure, NotApplicable } from '../failure.js';

const LEAD: Lead = { steps: 100, until: NEVER };
/** No model here has as many steps to make. */
const MOST_LEADS_ONLY = 10;

/** Gives the grant with a lead, and lets the domain go on for as long as it asks to. The promise is its last. */
async function askWithLead(domain: Pick<Domain, 'request'>, grant: Grant): Promise<GrantReply> {
  const reply = await ask(domain, { ...grant, lead: LEAD });
  let last = reply;
  for (let count = 0; last.ahead?.more && count < MOST_LEADS_ONLY; count++) {
    const lead = { ...LEAD, only: true };
    last = await ask(domain, { kind: 'grant', bound: reply.reached, events: [], maxEvents: 1, lead });
    if (last.events.length > 0) {
      throw new Failure('no events for a lead with Only', showEvent(last.events[0]), { clause: '11.6' });
    }
  }
  return { ...reply, quietUntil: last.quietUntil };
}

/** Starts the model as 11.1 says. Each grant to it then has a lead. */
async function startOptimistic(context: CaseContext, model: ModelName): Promise<Pick<Domain, 'request'>> {
  const options = { ...optionsFor(model), isExact: true };
  const { domain, offer } = await context.start(options);
  if (!offer.leads) throw new NotApplicable('it does not offer to run ahead');
  await domain.abort();
  await domain.configure({ ...setupOf(options), optimistic: true });
  await domain.start();
  return { request: (grant) => askWithLead(domain, grant as Grant) };
}

const ledGrants =
  (model: ModelName, ...steps: GrantStep[]): Check =>
  async (context) => {
    await playGrants(await startOptimistic(context, model), model, steps);
  };

async function trueQuiet(context: CaseContext): Promise<void> {
  const domain = await startOptimistic(context, 'witness');
  const { quietUntil } = await ask(domain, { kind: 'grant', bound: tagOf('0.5'), events: [], maxEvents: 1 });
  const due = tagOf('1').time;
  if (quietUntil === null || (quietUntil ?? 0n) > due) {
    throw new Failure(`QuietUntil of ${showTime(due)} at the latest, when witness sends`, showTime(quietUntil ?? null));
  }
}

// biome-ignore format: a grant reads best on one line
export const runningAheadCases: Case[] = [
  must('11.3-holds-outputs', 'An output that is made ahead leaves once, with the grant that allows it.', ledGrants('pulse',
    { bound: '0.05', outputs: [['0', 'out', '1']], next: '0.1' },
    { bound: '0.3', outputs: [['0.1', 'out', '2'], ['0.3', 'out', '3']], next: '0.3', emitted: true },
    { bound: '2', outputs: [['0.3+1', 'out', '4'], ['1', 'out', '5']], next: 'never' })),
  must('11.3-rolls-back', 'Input undoes the steps that were made ahead of it.', ledGrants('witness',
    { bound: '0.5', outputs: [], next: '1' },
    { bound: '2', inputs: [['0.75', 'a', '7']], outputs: [['1.75', 'out', 'external 750 a=7 b=']], next: 'never' })),
  must('11.3-tie-with-held-step', 'Input at the tag of a held step keeps its output, and makes its transition confluent.', ledGrants('witness',
    { bound: '0.5', outputs: [], next: '1' },
    { bound: '3', inputs: [['1', 'b', '7']], outputs: [['1', 'out', 'start'], ['2', 'out', 'confluent a= b=7']], next: 'never' })),
  must('11.4-quiet-until-held-output', 'A promise of quiet ends at the first held output.', trueQuiet),
];
