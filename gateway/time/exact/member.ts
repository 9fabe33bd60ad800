import { readTag, writeTag } from '../../../schemas/joint.js';
import { BATCH_CHARACTERS, type Echo, type Grant, type GrantReply, type Offer } from '../../../schemas/messages.js';
import { quote } from '../../../schemas/problems.js';
import {
  after,
  earlier,
  formatTag,
  isBefore,
  isSame,
  later,
  NEVER,
  nextStep,
  type Tag,
  tagAt,
  ZERO,
} from '../../../schemas/tag.js';
import { latest, type Time } from '../../../schemas/time.js';
import { EventQueue, type RoutedEvent } from '../event-queue.js';
import type { LinkRoute } from '../network.js';
import { saveEvent } from '../saved-events.js';
import type { SavedMember } from '../saved-state.js';
import { protocolError } from '../time-manager.js';

const FIRST_WINDOW = 16;
const ONE_STEP = nextStep(ZERO);

/** What the exact time manager knows of one domain. While a grant is open, all of it stays as it was before. */
export class Member {
  /** The tag of its next internal event. */
  next: Tag;
  /** Its output at `next` has been sent. */
  emitted = false;
  /** It has made every transition before this, so no input may be earlier. */
  reached = ZERO;
  /** The least distance from an input to an output that it causes. */
  reaction: Tag;
  /** The tag of its last output on a link. */
  sentAt?: Tag;
  grant?: Grant;
  /** A request is open that is only for running ahead, and so changes nothing here but its promise. */
  isRunningAhead = false;
  /** It has done nothing from this tag on. */
  idleFrom = ZERO;

  /** Its promise: without input, nothing leaves on a link before this. */
  private quiet: Tag;
  private isLinkedOut = false;
  private mustReopen = false;
  private inbox = new EventQueue();
  /** The input in the open grant. */
  private inOpenGrant: RoutedEvent[] = [];
  /** How much input to put in a grant. What a domain does not use is sent again, so this follows what it does use. */
  private window = FIRST_WINDOW;
  private echoes?: Map<string, Tag>;

  constructor(
    readonly uri: string,
    offer: NonNullable<Offer['exact']>,
  ) {
    this.next = tagAt(offer.next);
    this.quiet = offer.quietUntil === undefined ? ZERO : tagAt(offer.quietUntil);
    this.reaction = offer.lookahead ? tagAt(offer.lookahead) : ONE_STEP;
  }

  get isAsked(): boolean {
    return this.grant !== undefined || this.isRunningAhead;
  }

  /** The tag of the first input that is in no grant yet. */
  get firstQueued(): Tag {
    return this.inbox.peek() ?? NEVER;
  }

  private get firstInput(): Tag {
    return earlier(this.inOpenGrant[0] ?? NEVER, this.firstQueued);
  }

  /** The tag of its next transition, as far as is known. */
  get work(): Tag {
    return earlier(this.next, this.firstInput);
  }

  /** The tag of its next output, if it gets no input. */
  private get ownOutput(): Tag {
    return this.emitted ? nextStep(this.next) : this.next;
  }

  /** All that it gives before this, on any port, is known, leaving aside input that is not yet queued. */
  get unheardFrom(): Tag {
    return earlier(this.ownOutput, nextStep(this.firstInput));
  }

  /** The earliest tag at which it could send on a link, leaving aside input that is not yet queued. */
  get earliestOutput(): Tag {
    return this.isLinkedOut ? this.promiseWith(this.firstInput) : NEVER;
  }

  /** Nothing leaves on a link before this, if no input comes before `input`. */
  private promiseWith(input: Tag): Tag {
    return earlier(later(this.ownOutput, this.quiet), after(input, this.reaction));
  }

  /** The lowest bound that is worth a request: one that draws an output for others, or else allows a transition. */
  get need(): Tag {
    const { work } = this;
    const owesOutput = this.isLinkedOut && !this.emitted && isSame(work, this.next) && !isBefore(work, this.quiet);
    return owesOutput ? work : nextStep(work);
  }

  get knowsEchoes(): boolean {
    return this.echoes !== undefined;
  }

  /** The links of the run are new or have changed. `isWider` says that some of its own are new. */
  relink(isLinkedOut: boolean, isWider = false): void {
    this.isLinkedOut = isLinkedOut;
    this.echoes = undefined;
    if (!isWider) return;
    // Its promises were about the ports that were linked when it made them.
    this.quiet = ZERO;
    this.reaction = ONE_STEP;
  }

  /** How long it stays quiet may depend on its random numbers, which have changed. */
  forgetQuiet(): void {
    this.quiet = ZERO;
  }

  /** Input may come from `time` on, whatever it was granted before. */
  reopen(time: Time): void {
    if (!isBefore(tagAt(time), this.reached)) return;
    this.reached = this.idleFrom;
    this.mustReopen = true;
  }

  save(): SavedMember {
    return {
      next: writeTag(this.next),
      emitted: this.emitted,
      reached: writeTag(this.reached),
      reaction: writeTag(this.reaction),
      sentAt: this.sentAt && writeTag(this.sentAt),
      idleFrom: writeTag(this.idleFrom),
      quiet: writeTag(this.quiet),
      mustReopen: this.mustReopen,
      inbox: this.inbox.all.map(saveEvent),
    };
  }

  restore(saved: SavedMember, inbox: readonly RoutedEvent[]): void {
    this.next = readTag(saved.next);
    this.emitted = saved.emitted;
    this.reached = readTag(saved.reached);
    this.reaction = readTag(saved.reaction);
    this.sentAt = saved.sentAt ? readTag(saved.sentAt) : undefined;
    this.idleFrom = readTag(saved.idleFrom);
    this.quiet = readTag(saved.quiet);
    this.mustReopen = saved.mustReopen;
    this.inbox = new EventQueue(inbox);
  }

  leave(): void {
    this.next = NEVER;
    this.inbox = new EventQueue();
  }

  /** It has found that, without further input, nothing leaves on a link before this time. */
  promise(quietUntil: GrantReply['quietUntil']): void {
    if (quietUntil !== undefined) this.quiet = later(this.quiet, tagAt(quietUntil));
  }

  deliver(routed: RoutedEvent): void {
    this.inbox.push(routed);
  }

  /** Opens a grant. Its bound is lower than `safe` if there is more input before that than fits. */
  open(safe: Tag, maxEvents: number, echoes: Echo[] | undefined): Grant {
    const grant: Grant = { kind: 'grant', bound: safe, events: [], maxEvents };
    let characters = 0;
    for (let routed = this.inbox.peek(); routed && isBefore(routed, safe); routed = this.inbox.peek()) {
      const { time, step, value, annotation } = routed;
      const isFull = this.inOpenGrant.length >= this.window || characters > BATCH_CHARACTERS;
      if (isFull && !isSame(routed, this.inOpenGrant[this.inOpenGrant.length - 1])) {
        grant.bound = { time, step };
        break;
      }
      this.inbox.pop();
      this.inOpenGrant.push(routed);
      characters += value.length;
      const port = (routed.route as LinkRoute).toPort;
      grant.events.push(annotation ? { time, step, port, value, annotation } : { time, step, port, value });
    }
    if (echoes) {
      this.echoes = new Map(echoes.map((echo) => [echo.port, echo]));
      grant.echoes = echoes;
    }
    if (this.mustReopen) grant.reopens = true;
    this.mustReopen = false;
    this.grant = grant;
    return grant;
  }

  /** For a joint grant: about `most` of its inputs, which are all before `until`. They stay queued. */
  previewInput(safe: Tag, most: number): { events: RoutedEvent[]; until: Tag } {
    const { inbox } = this;
    const events: RoutedEvent[] = [];
    let characters = 0;
    for (let routed = inbox.peek(); routed && isBefore(routed, safe); routed = inbox.peek()) {
      const isFull = events.length >= most || characters > BATCH_CHARACTERS;
      if (isFull && !isSame(routed, events[events.length - 1])) break;
      events.push(inbox.pop() as RoutedEvent);
      characters += routed.value.length;
    }
    const until = earlier(safe, inbox.peek() ?? NEVER);
    for (const routed of events) inbox.push(routed);
    return { events, until };
  }

  /** After a joint grant: opens the grant of its own that it has in effect carried out. */
  openCarriedOut(reached: Tag, maxEvents: number): Grant {
    const grant: Grant = { kind: 'grant', bound: reached, events: [], maxEvents };
    for (let routed = this.inbox.peek(); routed && isBefore(routed, reached); routed = this.inbox.peek()) {
      const { time, step, value, annotation, route } = routed;
      this.inOpenGrant.push(this.inbox.pop() as RoutedEvent);
      grant.events.push({ time, step, port: (route as LinkRoute).toPort, value, annotation });
    }
    this.grant = grant;
    return grant;
  }

  /** Others were granted on the strength of what this domain said before, so a reply must keep to it. */
  check(reply: GrantReply, isLinked: (port: string) => boolean): void {
    const { events, reached, next, emitted } = reply;
    const { bound } = this.grant as Grant;
    const { work } = this;
    const fail = (what: string): never => {
      throw protocolError(this.uri, work.time, what);
    };
    if (isBefore(bound, reached)) fail(`it reached ${formatTag(reached)}, past its grant of ${formatTag(bound)}.`);
    if (isBefore(reached, this.reached)) fail(`it reached ${formatTag(reached)}, before what it had reached already.`);
    if (isBefore(next, reached)) fail(`its next tag, ${formatTag(next)}, is before the tag that it reached.`);
    if (emitted && (next === NEVER || !isSame(next, reached))) fail('it emitted for a tag that it has not reached.');

    const { idleFrom } = reply;
    if (idleFrom && (isBefore(reached, idleFrom) || isBefore(idleFrom, work))) {
      fail(`it cannot be idle from ${formatTag(idleFrom)}.`);
    }

    const possible = earlier(this.ownOutput, nextStep(this.inOpenGrant[0] ?? NEVER));
    const promised = this.promiseWith(this.inOpenGrant[0] ?? NEVER);
    if (isBefore(emitted ? nextStep(next) : next, possible)) fail(`its next tag went back to ${formatTag(next)}.`);
    let previous = possible;
    for (const event of events) {
      const echo = this.echoes?.get(event.port);
      let fault: string | undefined;
      if (isBefore(event, previous)) fault = `is earlier than ${formatTag(previous)}`;
      else if (isBefore(reached, event)) fault = 'is after the tag that it reached';
      else if (isBefore(event, promised) && isLinked(event.port)) fault = 'is earlier than it promised';
      else if (echo && isBefore(after(event, echo), reached)) fault = 'could echo before the tag that it reached';
      if (fault) fail(`its output on ${quote(event.port)} at ${formatTag(event)} ${fault}.`);
      previous = event;
    }
    if (!emitted && events.length > 0 && isSame(previous, next)) fail('it sent its next output without Emitted.');
    const hasMoved = isBefore(work, reached) || (emitted && !this.emitted && isSame(next, this.next));
    if (!hasMoved) fail(`it did nothing with a grant of ${formatTag(bound)}.`);
  }

  /** The latest time at which the reply to the open grant shows it to have done something. */
  lastActiveIn({ idleFrom, reached, emitted, events }: GrantReply, maxSteps: number): Time {
    if (idleFrom) return idleFrom.time;
    // `idleFrom` is left out where it equals `reached`, but also by a domain that never gives it.
    if (emitted || (reached.step > 0 && reached.step < maxSteps)) return reached.time;
    const input = this.inOpenGrant.findLast((routed) => isBefore(routed, reached));
    return latest(this.work.time, input?.time ?? 0n, events.at(-1)?.time ?? 0n);
  }

  /** Closes the open grant, and takes back the input that was not used. */
  close({ reached, idleFrom = reached, next, emitted, quietUntil }: GrantReply, maxWindow: number): void {
    const unused = this.inOpenGrant.findIndex((routed) => !isBefore(routed, reached));
    const used = unused < 0 ? this.inOpenGrant.length : unused;
    // Others may have gone ahead on its earlier promises, so they still bind it, as far as the input that it used allows.
    const standing = this.promiseWith(used > 0 ? this.inOpenGrant[0] : NEVER);
    this.quiet = standing;
    this.promise(quietUntil);
    for (let i = used; i < this.inOpenGrant.length; i++) this.inbox.push(this.inOpenGrant[i]);
    this.window = Math.min(maxWindow, unused < 0 ? Math.max(this.window, 4 * used) : 2 * used + 1);
    this.inOpenGrant = [];
    this.grant = undefined;
    this.reached = reached;
    this.idleFrom = idleFrom;
    this.next = next;
    this.emitted = emitted;
  }
}
