// Runs a reference model through a script, and compares what it sends with what its definition gives.
import type { Domain } from '../../schemas/domain.js';
import type { Echo, GrantReply, TaggedEvent, XEvent } from '../../schemas/messages.js';
import { after, earlier, formatTag, isBefore, isSame, NEVER, type Tag } from '../../schemas/tag.js';
import { earliest, HOUR, type Time } from '../../schemas/time.js';
import { type ModelName, PEER, SELF } from '../agreed-names.js';
import type { Check } from '../case.js';
import { type CaseContext, linksFor, type StartOptions } from '../case-context.js';
import { expectLines, Failure } from '../failure.js';
import { type At, ask, type Event, showEvent, showSorted, showTime, tagOf } from './notation.js';

const MOST_REQUESTS = 60;
const END = 10_000_000n * HOUR;

export const PORTS: Record<ModelName, { inputs: string[]; outputs: string[] }> = {
  pulse: { inputs: [], outputs: ['out'] },
  timer: { inputs: ['in'], outputs: ['out'] },
  echo: { inputs: ['in'], outputs: ['out'] },
  witness: { inputs: ['a', 'b'], outputs: ['out'] },
  nested: { inputs: ['in'], outputs: ['out', 'copy'] },
  mixer: { inputs: ['a', 'b'], outputs: ['x', 'y'] },
  meeting: { inputs: ['a', 'in'], outputs: ['out'] },
};

export const optionsFor = (model: ModelName): StartOptions => ({
  model,
  links: linksFor(PORTS[model].inputs, PORTS[model].outputs),
  end: END,
});

/** For a case that starts the model by its own means. It is not offered unless the subject has the model. */
export async function needModel(context: CaseContext, model: ModelName): Promise<void> {
  await context.shared(`has ${model}`, async (own) => void (await own.start(optionsFor(model))));
  context.messages = [];
}

export const tagged = ([at, port, value]: Event): TaggedEvent => ({ ...tagOf(at), port, value });

export interface Scenario {
  model: ModelName;
  /** Events with one tag go in one cycle. A later step is a further cycle at the same time. */
  inputs?: readonly Event[];
  /** Further cycles, in which the model has nothing to do. */
  idle?: readonly At[];
  outputs: readonly Event[];
  /** Outputs at one time must come in this order. */
  isOrdered?: boolean;
  /** The model's outputs have no links. */
  isUnlinked?: boolean;
}

/** Drives the model with cycles until it is passive. */
export function cycles({ model, inputs = [], idle = [], outputs, isOrdered, isUnlinked }: Scenario): Check {
  return async (context) => {
    const options = optionsFor(model);
    const { domain } = await context.start(
      isUnlinked ? { ...options, links: linksFor(PORTS[model].inputs, []) } : options,
    );
    const script = inputs.map(tagged);
    let visits: Tag[] = [...script, ...idle.map(tagOf)];
    const sent: XEvent[] = [];
    let time: Time | null = 0n;
    for (let count = 0; time !== null && count < MOST_REQUESTS; count++) {
      const now: Time = time;
      const visit = visits.filter((tag) => tag.time === now).reduce(earlier, NEVER);
      visits = visits.filter((tag) => !isSame(tag, visit));
      const bag = script.filter((event) => isSame(event, visit));
      const events = bag.map(({ port, value }) => ({ time: now, port, value, uri: SELF }));
      const reply = await ask(domain, { kind: 'cycle', time: now, events });
      if (reply.next !== null && reply.next <= now) {
        throw new Failure(`a <Next> after ${showTime(now)}`, showTime(reply.next), { clause: '3.3' });
      }
      for (const event of reply.events) sent.push(event);
      time = visits.reduce<Time | null>((first, tag) => earliest(first, tag.time), reply.next);
    }
    const uri = isUnlinked ? undefined : PEER;
    const show = isOrdered ? (events: XEvent[]) => events.map(showEvent) : showSorted;
    const expected = show(outputs.map(tagged).map(({ time, port, value }) => ({ time, port, value, uri })));
    expectLines(expected, show(sent), `The outputs of the model ${model}.`);
    if (time !== null) throw new Failure('<Next>-1</Next> in the end', `an event still due at ${showTime(time)}`);
  };
}

export interface Granted {
  events: TaggedEvent[];
  last: GrantReply;
}

/**
 * Repeats a grant until the domain has used it up, since a domain may stop early. `echoes` are those in force, which are
 * sent only if `areNew`.
 */
export async function exhaust(
  domain: Pick<Domain, 'request'>,
  grant: { bound: Tag; events?: TaggedEvent[]; echoes?: Echo[]; areNew?: boolean },
): Promise<Granted> {
  let { bound, events: inputs = [] } = grant;
  const events: TaggedEvent[] = [];
  for (let count = 0; count < MOST_REQUESTS; count++) {
    const echoes = count === 0 && grant.areNew ? grant.echoes : undefined;
    const last = await ask(domain, { kind: 'grant', bound, events: inputs, maxEvents: 1024, echoes });
    for (const event of last.events) {
      events.push(event);
      bound = earlier(bound, after(event, grant.echoes?.find(({ port }) => port === event.port) ?? NEVER));
    }
    const owesOutput = bound !== NEVER && isSame(last.next, bound) && !last.emitted;
    if (!isBefore(last.reached, bound) && !owesOutput) return { events, last };
    inputs = inputs.filter((event) => !isBefore(event, last.reached) && isBefore(event, bound));
  }
  const actual = `it had not after ${MOST_REQUESTS} grants`;
  throw new Failure(`it reaches ${formatTag(bound)}, and emits up to there`, actual, { clause: '5.8' });
}

export interface GrantStep {
  bound: At;
  inputs?: readonly Event[];
  /** The way round from the port `out`, as a distance. */
  echo?: At;
  outputs: readonly Event[];
  /** By default the bound. */
  reached?: At;
  next: At;
  emitted?: boolean;
}

const showState = (reached: Tag, next: Tag, emitted = false): string[] => [
  `reached ${formatTag(reached)}`,
  `next ${formatTag(next)}${emitted && next !== NEVER ? ', emitted' : ''}`,
];

/** Resolves to the last reply. */
export async function playGrants(
  domain: Pick<Domain, 'request'>,
  model: ModelName,
  steps: readonly GrantStep[],
): Promise<GrantReply | undefined> {
  let echoes: Echo[] = [];
  let reply: GrantReply | undefined;
  for (const [index, { bound, inputs = [], echo, outputs, reached = bound, next, emitted }] of steps.entries()) {
    if (echo) echoes = [{ ...tagOf(echo), port: 'out' }];
    const grant = { bound: tagOf(bound), events: inputs.map(tagged), echoes, areNew: index === 0 || Boolean(echo) };
    const { events, last } = await exhaust(domain, grant);
    expectLines(
      [...showSorted(outputs.map(tagged)), ...showState(tagOf(reached), tagOf(next), emitted)],
      [...showSorted(events), ...showState(last.reached, last.next, last.emitted)],
      `The answer of the model ${model} to a grant up to ${formatTag(grant.bound)}.`,
    );
    reply = last;
  }
  return reply;
}

/** Drives the model with grants. */
export function grants(model: ModelName, ...steps: GrantStep[]): Check {
  return async (context) => {
    const { domain } = await context.start({ ...optionsFor(model), isExact: true });
    await playGrants(domain, model, steps);
  };
}
