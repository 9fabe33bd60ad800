import type { OpenTopic, Subscription, TopicRecord } from '../topic.js';

/** A topic in memory, for tests. */
export class MemoryTopic {
  readonly records: TopicRecord[] = [];
  /** What goes onto the topic in place of a record that is published. */
  tamper = (record: TopicRecord): TopicRecord[] => [record];
  private readonly subscriptions = new Set<Subscription>();

  readonly open: OpenTopic = async (subscription) => {
    if (subscription.wantsEarlier) for (const record of this.records) subscription.onRecord(record, true);
    this.subscriptions.add(subscription);
    return {
      publish: async (record) => {
        if (this.subscriptions.has(subscription)) for (const one of this.tamper(record)) this.append(one);
      },
      close: () => void this.subscriptions.delete(subscription),
    };
  };

  get texts(): string[] {
    return this.records.map(({ value }) => Buffer.from(value).toString());
  }

  append(record: TopicRecord): void {
    this.records.push(record);
    for (const subscription of this.subscriptions) {
      setImmediate(() => this.subscriptions.has(subscription) && subscription.onRecord(record, false));
    }
  }

  /** Cuts off everyone who reads, as the death of their processes would. */
  disconnect(): void {
    this.subscriptions.clear();
  }
}
