import { DEFAULT_SEED, type RunSetup } from '../../../schemas/configuration.js';
import type { TaggedEvent } from '../../../schemas/messages.js';
import { BATCH_CHARACTERS, type Grant, type GrantReply, type Reply, type Request } from '../../../schemas/messages.js';
import { InputError } from '../../../schemas/problems.js';
import { formatTag, isBefore, isSame, NEVER } from '../../../schemas/tag.js';
import { compareEvents, compareNext, compareReplies } from '../../journal/differences.js';
import { type Entry, hasGiven, type Span } from '../../journal/entries.js';

const BATCH_EVENTS = 2048;

export interface ReplayTarget {
  /** Gives a fresh simulation its configuration and starts it, or gives a running one new links. */
  couple(setup: RunSetup): Promise<void>;
  reseed(seed: number): Promise<void>;
  request(request: Request): Promise<Reply>;
}

/**
 * Takes a domain through its record, and throws the first `Difference`. All its input is known, so many recorded grants
 * go in one.
 */
export class Replay {
  /**
   * A grant draws the output at its bound too, so the domain may end up having emitted where the record had not.
   * This is then the reply that the time manager has yet to hear.
   */
  surplus?: GrantReply;
  private batch?: Span;
  private characters = 0;
  /** A restored domain may have been granted more than it used, and input may since have been put before that. */
  private reopens: boolean;

  /** `setup` is given if the domain has been restored, and is the one in force. */
  constructor(
    private readonly target: ReplayTarget,
    private setup?: RunSetup,
  ) {
    this.reopens = setup !== undefined;
  }

  async run(entries: Iterable<Entry>): Promise<void> {
    for (const entry of entries) {
      if (entry.kind === 'span') {
        if (this.gather(entry)) await this.flush();
        continue;
      }
      await this.flush();
      if (entry.kind === 'setup') await this.take(entry.setup);
      else compareReplies(entry.request.time, entry.reply, await this.ask({ ...entry.request, sequence: undefined }));
    }
    await this.flush();
  }

  /** A later setup brings either new links or, where a run branches off, another seed. */
  private async take(setup: RunSetup): Promise<void> {
    const { seed = DEFAULT_SEED } = setup;
    const isReseeded = this.setup !== undefined && seed !== (this.setup.seed ?? DEFAULT_SEED);
    this.setup = setup;
    await (isReseeded ? this.target.reseed(seed) : this.target.couple(setup));
  }

  /** Says whether the batch is full. */
  private gather({ inputs, outputs, position }: Span): boolean {
    const batch = this.batch ?? { kind: 'span', inputs: [], outputs: [], position };
    this.batch = batch;
    batch.position = position;
    for (const input of inputs) batch.inputs.push(input);
    for (const output of outputs) batch.outputs.push(output);
    for (const { value } of [...inputs, ...outputs]) this.characters += value.length;
    return batch.inputs.length + batch.outputs.length >= BATCH_EVENTS || this.characters > BATCH_CHARACTERS;
  }

  private async flush(): Promise<void> {
    if (!this.batch) return;
    const { position, outputs: recorded } = this.batch;
    const bound = position.tag;
    let { inputs } = this.batch;
    this.batch = undefined;
    this.characters = 0;
    let outputs: TaggedEvent[] = this.surplus?.events ?? [];
    let reply: GrantReply | undefined;
    for (let isThere = false; !isThere; ) {
      const before = reply;
      const grant: Grant = { kind: 'grant', bound, events: inputs, maxEvents: BATCH_EVENTS, echoes: [] };
      if (this.reopens) grant.reopens = true;
      this.reopens = false;
      reply = await this.ask(grant);
      const { events, reached, next, emitted } = reply;
      if (before && isSame(before.reached, reached) && before.emitted === emitted) {
        throw new InputError(`it did nothing with a grant of ${formatTag(bound)}.`);
      }
      outputs = outputs.concat(events);
      inputs = inputs.filter((input) => !isBefore(input, reached));
      isThere = inputs.length === 0 && (next === NEVER || isBefore(bound, next) || (emitted && isSame(bound, next)));
      // A domain that has gone astray may never get there.
      if (outputs.length > recorded.length && hasGiven(position, outputs[recorded.length])) break;
    }
    const given = outputs.filter((output) => hasGiven(position, output));
    compareEvents('output', recorded, given);
    const last = reply as GrantReply;
    compareNext(bound === NEVER ? 0n : bound.time, position.next, last.next);
    this.surplus = last.emitted && !position.emitted ? { ...last, events: outputs.slice(given.length) } : undefined;
  }

  private async ask<R extends Request>(request: R): Promise<Extract<Reply, { kind: R['kind'] }>> {
    const reply = await this.target.request(request);
    if (reply.kind !== request.kind)
      throw new InputError(`it answered a ${request.kind} as if it were a ${reply.kind}.`);
    return reply as Extract<Reply, { kind: R['kind'] }>;
  }
}
