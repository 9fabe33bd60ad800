// Carries out a joint grant: the loop of a Parallel DEVS coordinator, whose components are domains.
import TinyQueue from 'tinyqueue';
import { writeReply } from '../../schemas/compact.js';
import type { Domain } from '../../schemas/domain.js';
import { type JointGrant, type JointReply, type MemberWiring, readTag } from '../../schemas/joint.js';
import { BATCH_CHARACTERS, type GrantReply, type TaggedEvent } from '../../schemas/messages.js';
import { after, compareTags, earlier, isBefore, isSame, NEVER, nextStep, type Tag, tagAt } from '../../schemas/tag.js';

/** Milliseconds of work after which the process replies. */
const SLICE = 100;

/** A domain as its process runs it. `maxSteps` is the run's. */
export interface JointMember {
  domain: Pick<Domain, 'request'>;
  maxSteps: number;
}

interface Outlet {
  links: { to: number; toPort: string; delay: Tag; order: number }[];
  echo: Tag;
}

export interface WiredMember extends JointMember {
  annotated: boolean;
  outlets: ReadonlyMap<string, Outlet>;
}

/** An event on its way to a member. `serial` orders those of one link. */
interface Arrival extends TaggedEvent {
  to: number;
  order: number;
  serial: number;
}

/** What a member has done of the open grant. */
interface Progress {
  next: Tag;
  emitted: boolean;
  events: TaggedEvent[];
  lastReply?: GrantReply;
}

export function wire(member: JointMember, { annotated, links, echoes }: MemberWiring): WiredMember {
  const outlets = new Map<string, Outlet>(echoes.map(([port, echo]) => [port, { links: [], echo: readTag(echo) }]));
  for (const { port, delay, ...link } of links) {
    const outlet = outlets.get(port) ?? { links: [], echo: NEVER };
    outlet.links.push({ ...link, delay: tagAt(BigInt(delay)) });
    outlets.set(port, outlet);
  }
  return { ...member, annotated, outlets };
}

/** Each member gets grants of one tag, so it checks and reports all that it would in a process of its own. */
export class JointRun {
  private bound: Tag;
  private progress: Progress[];
  private readonly arrivals = new TinyQueue<Arrival>(
    [],
    (a, b) => compareTags(a, b) || a.to - b.to || a.order - b.order || a.serial - b.serial,
  );
  private serial = 0;
  private outputs = 0;
  private characters = 0;

  constructor(
    private readonly members: readonly WiredMember[],
    private readonly grant: JointGrant,
  ) {
    this.bound = readTag(grant.bound);
    this.progress = grant.members.map(({ next, emitted }) => ({ next: readTag(next), emitted, events: [] }));
    for (const [to, { inputs }] of grant.members.entries()) {
      for (const [time, step, order, port, value, annotation] of inputs) {
        this.send({ time: BigInt(time), step, port, value, annotation }, to, order);
      }
    }
  }

  /** After a reply with `hasMore`, another call goes on from there. */
  async run(): Promise<JointReply> {
    // A member keeps its error, and gives it again to the next request.
    const outcome = await this.advance().then(
      (hasMore) => ({ hasMore }),
      () => ({ isLast: true }),
    );
    const replies = this.progress.map(({ lastReply, events }) =>
      lastReply ? writeReply({ ...lastReply, events }) : null,
    );
    this.progress = this.progress.map(({ next, emitted }) => ({ next, emitted, events: [] }));
    this.outputs = 0;
    this.characters = 0;
    return { replies, ...outcome };
  }

  /** Says whether it stopped for lack of room or time. */
  private async advance(): Promise<boolean> {
    const { progress, arrivals } = this;
    const deadline = performance.now() + SLICE;
    for (let rounds = 0; ; rounds++) {
      let tag: Tag = arrivals.peek() ?? NEVER;
      for (const { next } of progress) tag = earlier(tag, next);
      if (tag === NEVER || isBefore(this.bound, tag)) return false;
      if (rounds > 0 && tag.step >= this.members[0].maxSteps) return false;
      const isFull = this.outputs >= this.grant.maxEvents || this.characters > BATCH_CHARACTERS;
      if (rounds > 0 && (isFull || performance.now() > deadline)) return true;

      for (let index = 0; index < progress.length; index++) {
        if (!progress[index].emitted && isSame(progress[index].next, tag)) await this.ask(index, tag, []);
      }
      if (!isBefore(tag, this.bound)) return false;
      for (let index = 0; index < progress.length; index++) {
        const bag = this.takeBag(index, tag);
        if (bag.length > 0 || isSame(progress[index].next, tag)) await this.ask(index, nextStep(tag), bag);
      }
    }
  }

  private takeBag(to: number, tag: Tag): TaggedEvent[] {
    const { arrivals } = this;
    const bag: TaggedEvent[] = [];
    for (let first = arrivals.peek(); first?.to === to && isSame(first, tag); first = arrivals.peek()) {
      bag.push(arrivals.pop() as Arrival);
    }
    return bag;
  }

  private async ask(index: number, bound: Tag, events: TaggedEvent[]): Promise<void> {
    const { domain, annotated, outlets } = this.members[index];
    const progress = this.progress[index];
    const grant = { kind: 'grant', bound, events, maxEvents: Infinity, annotated, reopens: true } as const;
    const reply = (await domain.request(grant)) as GrantReply;
    progress.next = reply.next;
    progress.emitted = reply.emitted;
    progress.lastReply = reply;
    for (const event of reply.events) {
      progress.events.push(event);
      this.outputs++;
      this.characters += event.value.length;
      const outlet = outlets.get(event.port);
      if (!outlet) continue;
      this.bound = earlier(this.bound, after(event, outlet.echo));
      for (const { to, toPort, delay, order } of outlet.links) {
        const { time, step } = after(event, delay);
        this.send({ time, step, port: toPort, value: event.value, annotation: event.annotation }, to, order);
      }
    }
    if (isBefore(reply.reached, bound)) throw new Error('a member stopped short of its grant.');
  }

  private send({ time, step, port, value, annotation: given }: TaggedEvent, to: number, order: number): void {
    const annotation = this.members[to].annotated ? given : undefined;
    const arrival = { time, step, port, value, annotation, to, order, serial: this.serial++ };
    if (isBefore(arrival, this.bound)) this.arrivals.push(arrival);
  }
}
