// The run's side of joint grants. They bypass supervision: after any trouble, ordinary grants meet it and deal with it.
import { readReply, writeRequest } from '../../schemas/compact.js';
import { GO_ON, type JointGrant, type JointReply, type JointRunner, readTag } from '../../schemas/joint.js';
import type { GrantReply } from '../../schemas/messages.js';
import type { Time } from '../../schemas/time.js';
import { Difference } from '../journal/differences.js';
import type { JointExchange, TimeManager } from '../time/time-manager.js';
import type { Channel, Moment } from './channel.js';
import type { Participant } from './participant.js';

const NO_REPLY: JointReply = { replies: [], isLast: true };

/** The domains of each process that takes joint grants. */
export function groupsOf(participants: readonly Participant[]): string[][] {
  const groups = new Map<JointRunner, string[]>();
  for (const { uri, jointRunner } of participants) {
    if (jointRunner) groups.set(jointRunner, [...(groups.get(jointRunner) ?? []), uri]);
  }
  return [...groups.values()];
}

const isInputDifference = (error: unknown): boolean => error instanceof Difference && error.what === 'input';

/** A joint grant up to one reply. While it is open, it counts as a request to the domain `uri`, whose turn it was. */
export class JointCall {
  private readonly channel: Channel;
  private reply = NO_REPLY;
  private time = 0n;
  private isSequel = false;

  constructor(
    private readonly channels: ReadonlyMap<string, Channel>,
    private readonly uri: string,
    private readonly grant: JointGrant,
    private readonly sentAt: Moment,
  ) {
    this.channel = channels.get(uri) as Channel;
  }

  get hasMore(): boolean {
    return this.reply.hasMore === true;
  }

  /** The call that goes on with the grant. It may be made before this one is finished, but opened only after. */
  sequel(now: number): JointCall {
    const call = new JointCall(this.channels, this.uri, this.grant, { ...this.sentAt, now, releasedBy: this.uri });
    call.isSequel = true;
    return call;
  }

  open(time: Time): void {
    const { bound, maxEvents } = this.grant;
    this.time = time;
    this.channel.open({ kind: 'grant', bound: readTag(bound), events: [], maxEvents }, time, this.sentAt);
  }

  /** Never rejects. Without this call, it is as if the process had done nothing. */
  async make(): Promise<void> {
    const { jointRunner } = this.channel.supervisor.participant;
    if (jointRunner) this.reply = await jointRunner.runJoint(this.isSequel ? GO_ON : this.grant).catch(() => NO_REPLY);
  }

  /** Hands the replies to the time manager, and each member's part to its own journal. */
  finish(manager: TimeManager, now: number, fail: (error: unknown) => void): void {
    const { replies, isLast } = this.reply;
    this.channel.close(now);
    // A sequel may find that nothing was left before the bound.
    if (isLast || (!this.isSequel && replies.every((text) => text === null))) manager.disband?.(this.uri);
    const read = replies.map((text) => (text === null ? undefined : (readReply(text) as GrantReply)));
    manager.receiveJoint?.(this.uri, read, (parts) => {
      const faults = parts.flatMap((part) => this.keep(part, now));
      // An input differs from the record because another member's output does, and that one is to be named.
      faults.sort((a, b) => Number(isInputDifference(a.error)) - Number(isInputDifference(b.error)));
      for (const { channel, error } of faults) fail(channel.explain(error));
    });
  }

  private keep({ uri, place, grant, reply }: JointExchange, now: number): { channel: Channel; error: unknown }[] {
    const channel = this.channels.get(uri) as Channel;
    if (channel !== this.channel) {
      channel.open(grant, this.time, this.sentAt);
      channel.close(now);
    }
    try {
      channel.supervisor.adopt(grant, reply, {
        request: writeRequest(grant),
        reply: this.reply.replies[place] as string,
      });
      return [];
    } catch (error) {
      return [{ channel, error }];
    }
  }
}
