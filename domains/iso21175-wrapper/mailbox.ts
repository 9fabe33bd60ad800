import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { quote } from '../../schemas/problems.js';
import {
  type Fields,
  fieldsOf,
  Malformed,
  type Message,
  readMessage,
  runIn,
  stringIn,
  writeMessage,
} from './messages.js';
import type { OpenTopic, Topic, TopicRecord } from './topic.js';

/** A repeat comes from a sender that tried again, so it is never far behind the original. */
const REMEMBERED = 100_000;
const RUN_HEADER = 'X-Run-Id';
const UTF8 = new TextDecoder('utf-8', { fatal: true });

export interface MailboxOptions {
  /** The messages from and to this runner are wanted. */
  runner: string;
  /** Without one, those of every run. */
  run?: string;
  wantsEarlier: boolean;
  /** The `wireProfile` of the messages that are sent. */
  profile?: string;
  /** Gets each message once, but none that this mailbox sent. It does not throw. */
  onMessage(message: Message, isEarlier: boolean): void;
  /** A record that may be for us, and is no message. It comes with what can be told of its run and its sender. */
  onMalformed(problem: string, origin: Partial<Pick<Message, 'run' | 'senderId'>>): void;
  onFailure(error: Error): void;
  /** Hears the text of each record that is sent or received. */
  onText?(direction: 'sent' | 'received', text: string): void;
}

function textOf(value: Uint8Array): string | undefined {
  try {
    return UTF8.decode(value);
  } catch {
    return undefined;
  }
}

/** The dealings of one runner on a topic that others share (9.2). It drops what is not about it, and every repeat. */
export class Mailbox {
  private topic?: Topic;
  private sequence = 0;
  /** The type and time of each message, by its identifiers. */
  private readonly seen = new LRUCache<string, string>({ maxSize: REMEMBERED, sizeCalculation: () => 1 });

  constructor(private readonly options: MailboxOptions) {}

  async open(openTopic: OpenTopic): Promise<void> {
    const { wantsEarlier, onFailure } = this.options;
    this.topic = await openTopic({
      wantsEarlier,
      onFailure,
      onRecord: (record, isEarlier) => this.receive(record, isEarlier),
    });
  }

  /** Giving the same `messageId` again sends a repeat. */
  async send(given: Omit<Message, 'messageId'>, messageId: string = randomUUID()): Promise<void> {
    const message = { ...given, messageId };
    this.isRepeat(message);
    await this.sendText(writeMessage(message, { wireProfile: this.options.profile }), message);
  }

  /** The DEVS Streaming Framework 4 drops a record that lacks these headers. */
  async sendText(text: string, { run, receiverId }: Pick<Message, 'run' | 'receiverId'>): Promise<void> {
    const headers = { [RUN_HEADER]: run, 'X-Receiver-Id': receiverId, 'X-Sequence': `${++this.sequence}` };
    this.options.onText?.('sent', text);
    await this.topic?.publish({ key: run, headers, value: Buffer.from(text) });
  }

  close(): void {
    this.topic?.close();
  }

  private receive({ headers, value }: TopicRecord, isEarlier: boolean): void {
    const { onMessage, onMalformed, onText } = this.options;
    const labelled = headers[RUN_HEADER] || undefined;
    if (this.isOtherRun(labelled)) return;
    const text = textOf(value);
    const fields = fieldsOf(text);
    if (fields && !this.isWanted(fields)) return;
    const shown = text ?? Buffer.from(value).toString();
    let message: Message;
    try {
      if (!fields) throw new Malformed(text === undefined ? 'it is not UTF-8' : 'it is not a JSON object');
      message = readMessage(fields);
      if (this.isRepeat(message)) return;
    } catch (error) {
      // What was there before us is not ours to answer for.
      if (isEarlier) return;
      onText?.('received', shown);
      const origin = { run: (fields && runIn(fields)) ?? labelled, senderId: stringIn(fields, 'senderId') };
      onMalformed(`the record ${quote(shown)} is malformed: ${(error as Error).message}.`, origin);
      return;
    }
    if (!isEarlier) onText?.('received', shown);
    onMessage(message, isEarlier);
  }

  private isOtherRun(run: string | undefined): boolean {
    return Boolean(run) && this.options.run !== undefined && run !== this.options.run;
  }

  private isWanted(fields: Fields): boolean {
    const run = runIn(fields);
    const ends = [stringIn(fields, 'senderId'), stringIn(fields, 'receiverId')];
    if (this.isOtherRun(run)) return false;
    // A message of our run that does not say who sent it could be from anyone.
    return ends.includes(this.options.runner) || (run !== undefined && run === this.options.run && !ends[0]);
  }

  /** Notes the message too. To drop a different one with the same identifier would leave its sender waiting. */
  private isRepeat({ run, senderId, messageId, messageType, eventTime }: Message): boolean {
    const key = JSON.stringify([run, senderId, messageId]);
    const gist = `${messageType} ${eventTime}`;
    const known = this.seen.get(key);
    if (known !== undefined && known !== gist) throw new Malformed('another message had the same "messageId"');
    this.seen.set(key, gist);
    return known !== undefined;
  }
}
