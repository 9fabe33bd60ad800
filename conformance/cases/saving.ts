// Section 10, for a domain that offers to save its state or to take another seed. A program does so by 7.21 and 7.22.
import { CannotSave } from '../../schemas/domain.js';
import type { Cycle, CycleReply, Offer } from '../../schemas/messages.js';
import { type ModelName, SELF } from '../agreed-names.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, type StartOptions, setupOf } from '../case-context.js';
import { ask, showReply, tagOf } from '../checks/notation.js';
import { linkedSample, repeatExchanges, unlinkedSample, whole } from '../checks/sample-run.js';
import { type GrantStep, optionsFor, playGrants } from '../checks/scenario.js';
import { difference, expectLines, Failure, NotApplicable } from '../failure.js';
import type { TestedDomain } from '../tested-domain.js';

export const NO_SAVING = 'it does not offer to save its state';
const NO_RESEEDING = 'it does not offer to take another seed';
const SEEDS = [7, 8];
const MOST_COMPARED = 40;

/** A simulation that can be ended, and taken up again in a new one. */
class Resumable {
  constructor(
    readonly domain: Required<TestedDomain>,
    private readonly options: StartOptions,
    public offer: Offer,
  ) {}

  async save(): Promise<Uint8Array> {
    return this.domain.save().catch((error) => {
      throw error instanceof CannotSave ? new NotApplicable(`it cannot save this model: ${error.message}`) : error;
    });
  }

  async resume(state: Uint8Array): Promise<void> {
    await this.domain.abort();
    await this.domain.configure(setupOf(this.options));
    this.offer = await this.domain.start();
    await this.domain.restore(state, this.offer.sequence);
  }
}

/** The offer is taken from the sample run, so a subject that makes none is not started again for each case. */
async function start(context: CaseContext, options: StartOptions, need: 'saves' | 'reseeds'): Promise<Resumable> {
  const lack = new NotApplicable(need === 'saves' ? NO_SAVING : NO_RESEEDING);
  if (!(await unlinkedSample(context)).offer[need]) throw lack;
  context.messages = [];
  const { domain, offer } = await context.start(options);
  if (!offer[need]) throw lack;
  return new Resumable(domain as Required<TestedDomain>, options, offer);
}

async function changesNothing(context: CaseContext): Promise<void> {
  const { links, exchanges } = whole(await linkedSample(context));
  const simulation = await start(context, { links }, 'saves');
  for (const exchange of exchanges) {
    await simulation.save();
    await repeatExchanges(simulation.domain, [exchange], 'after a save');
  }
}

/** Saves in the middle of the sample run, and goes on from there this many times. */
const goesOn =
  (times: number): Check =>
  async (context) => {
    const { links, exchanges } = whole(await linkedSample(context));
    const simulation = await start(context, { links }, 'saves');
    const middle = Math.floor(exchanges.length / 2);
    await repeatExchanges(simulation.domain, exchanges.slice(0, middle), 'before the save');
    const state = await simulation.save();
    for (let count = 1; count <= times; count++) {
      await simulation.resume(state);
      await repeatExchanges(simulation.domain, exchanges.slice(middle), `after restore number ${count}`);
    }
  };

async function keepsClocks(context: CaseContext): Promise<void> {
  const simulation = await start(context, optionsFor('witness'), 'saves');
  const cycle = (at: string, ports: string[] = []): Cycle => {
    const { time } = tagOf(at);
    return { kind: 'cycle', time, events: ports.map((port) => ({ time, port, value: '7', uri: SELF })) };
  };
  await ask(simulation.domain, cycle('0'));
  await ask(simulation.domain, cycle('0.5', ['a']));
  await simulation.resume(await simulation.save());
  await ask(simulation.domain, cycle('0.75', ['b']));
  const { events } = await ask(simulation.domain, cycle('1.75'));
  const values = events.map(({ value }) => value);
  expectLines(['external 250 a= b=7'], values, 'The witness had input at 0.5 s, was restored, and had more at 0.75 s.');
}

/** Each grant but the first goes to a new simulation, with the state that the one before it left. */
const restoredGrants =
  (model: ModelName, ...steps: GrantStep[]): Check =>
  async (context) => {
    const simulation = await start(context, { ...optionsFor(model), isExact: true }, 'saves');
    for (const step of steps) {
      if (step !== steps[0]) await simulation.resume(await simulation.save());
      await playGrants(simulation.domain, model, [step]);
    }
  };

async function reseedKeepsState(context: CaseContext): Promise<void> {
  const { domain, offer } = await start(context, optionsFor('pulse'), 'reseeds');
  const valuesAt = async (at: string): Promise<string[]> =>
    (await ask(domain, { kind: 'cycle', time: tagOf(at).time, events: [] })).events.map(({ value }) => value);
  await valuesAt('0');
  await domain.reseed(SEEDS[0], offer.sequence);
  expectLines(['2'], await valuesAt('0.1'), 'The second pulse, after a new seed.');
}

async function followsNewSeed(context: CaseContext): Promise<void> {
  const repliesUnder = async (seed: number, newSeed?: number): Promise<string[]> => {
    const { domain, offer } = await start(context, { seed }, 'reseeds');
    if (newSeed !== undefined) await domain.reseed(newSeed, offer.sequence);
    const shown: string[] = [];
    for (let time: bigint | null = 0n; time !== null && shown.length < MOST_COMPARED; ) {
      const reply: CycleReply = await ask(domain, { kind: 'cycle', time, events: [] });
      shown.push(...showReply(reply));
      time = reply.next;
    }
    return shown;
  };
  const [first, second] = SEEDS;
  if (!difference(await repliesUnder(first), await repliesUnder(second))) {
    throw new NotApplicable('its model does not depend on the seed');
  }
  if (!difference(await repliesUnder(first, first), await repliesUnder(first, second))) {
    throw new Failure(`other replies after the new seed ${second} than after ${first}`, 'the same');
  }
}

/** These hold for any model. */
export const savingCases: Case[] = [
  must('10.1-save-changes-nothing', 'A domain that is saved before each cycle gives the same replies.', changesNothing),
  must('10.3-restore-goes-on', 'A restored simulation gives the replies that the saved one would have.', goesOn(1)),
  must('10.3-restore-twice', 'One state can be restored more than once.', goesOn(2)),
  should('10.4-reseed-draws-anew', 'A model that depends on the seed follows a new one.', followsNewSeed),
];

export const savedCycleCases: Case[] = [
  must('10.1-saved-clock', "A saved state has the time of each atomic's last transition.", keepsClocks),
  must('10.4-reseed-keeps-state', 'A new seed changes nothing but the random streams.', reseedKeepsState),
];

// biome-ignore format: a grant reads best on one line
export const savedGrantCases: Case[] = [
  must('10.1-saved-emitted', 'A saved state says whether the next output has left.', restoredGrants('witness',
    { bound: '1', outputs: [['1', 'out', 'start']], next: '1', emitted: true },
    { bound: '2', inputs: [['1', 'a', '7']], outputs: [['2', 'out', 'confluent a=7 b=']], next: '2', emitted: true })),
  must('10.1-saved-pending-output', 'A state that is saved within a round has the outputs that components have yet to get.', restoredGrants('nested',
    { bound: '0.5+1', inputs: [['0.5', 'in', 'x']], outputs: [['0.5+1', 'copy', 'x']], next: '0.5+1', emitted: true },
    { bound: '2', outputs: [['1.5', 'out', 'external 0 a= b=x']], next: 'never' })),
];
