// All that is needed of a broker. `kafka-topic.ts` is the only file that knows the Kafka client.

export interface TopicRecord {
  key?: string;
  headers: Readonly<Record<string, string>>;
  value: Uint8Array;
}

export interface Subscription {
  /** Whether the records that are on the topic already are wanted too. */
  wantsEarlier: boolean;
  /** Gets every record, our own among them, in the order of its partition. It does not throw. */
  onRecord(record: TopicRecord, isEarlier: boolean): void;
  /** No more records will come. */
  onFailure(error: Error): void;
}

export interface Topic {
  /** Resolves once the broker has the record. It may get there more than once, but never out of order. */
  publish(record: TopicRecord): Promise<void>;
  close(): void;
}

/** Resolves once the earlier records have been handed over. */
export type OpenTopic = (subscription: Subscription) => Promise<Topic>;
