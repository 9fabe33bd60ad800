// A topic on a Kafka broker. We keep our own offsets and join no consumer group, so a start costs no rebalance, and
// after an outage the reading goes on exactly where it stopped.
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type BaseOptions, Consumer, compatibilityPartitioner, Producer, type RecordsBatch } from '@platformatic/kafka';
import { topicOf } from '../../schemas/brokers.js';
import type { Credential } from '../../schemas/credentials.js';
import { quote } from '../../schemas/problems.js';
import { isFinal, isUnreachable, reasonOf } from './kafka-errors.js';
import type { Subscription, Topic, TopicRecord } from './topic.js';

export interface KafkaOptions {
  address: string;
  credential?: Credential;
  /** Milliseconds to wait for a broker that was lost. */
  outage: number;
}

const POLL = 500;
const RETRY_PAUSE = 200;
/** A topic that is being made has no leader for a moment. */
const LONGEST_OPENING = 15_000;
const LONGEST_REQUEST = 10_000;
const FETCH_BYTES = 4 * 1024 * 1024;
const [EARLIEST, LATEST] = [-2n, -1n];
const ALL_REPLICAS = -1;
const READ_UNCOMMITTED = 0;
const IS_CONTROL_BATCH = 0x20;

function clientOptions({ address, credential, outage }: KafkaOptions): BaseOptions {
  const { hostname, port } = new URL(address);
  const host = hostname.replace(/^\[|\]$/g, '');
  const { tls, sasl = 'PLAIN' } = credential?.broker ?? {};
  const patience = Math.ceil(Math.min(LONGEST_REQUEST, outage / 4)) + POLL;
  return {
    clientId: 'rise-gateway',
    bootstrapBrokers: [{ host, port: Number(port) }],
    retries: 0,
    connectTimeout: patience,
    requestTimeout: patience,
    metadataMaxAge: 300_000,
    ...(tls && { tls, tlsServerName: !isIP(host) }),
    ...(credential?.user && { sasl: { mechanism: sasl, username: credential.user, password: credential.password } }),
  };
}

/** The client would wait for the broker to close each connection, which one that hangs never does. */
function drop(client?: Consumer | Producer): void {
  const sockets = [...(client?.connections ?? [])].map(([, connection]) => connection.socket);
  client?.close().catch(() => {});
  for (const socket of sockets) socket?.destroy();
}

export class KafkaTopic implements Topic {
  private readonly name: string;
  private readonly clientOptions: BaseOptions;
  private topicId?: string;
  /** By partition: the offset of the next record to hand over, and of the first that came after we opened the topic. */
  private offsets: bigint[] = [];
  private openedAt: bigint[] = [];
  private consumer?: Consumer;
  private producer?: Producer;
  private publishing: Promise<unknown> = Promise.resolve();
  private onCaughtUp?: () => void;
  private isClosed = false;

  private constructor(
    private readonly options: KafkaOptions,
    private readonly subscription: Subscription,
  ) {
    this.name = topicOf(options.address) as string;
    this.clientOptions = clientOptions(options);
  }

  static async open(options: KafkaOptions, subscription: Subscription): Promise<Topic> {
    const topic = new KafkaTopic(options, subscription);
    try {
      await topic.persist(() => topic.findOffsets(), Math.min(options.outage, LONGEST_OPENING));
      const caughtUp = new Promise<void>((resolve) => {
        topic.onCaughtUp = resolve;
      });
      topic.noteProgress();
      const reading = topic.persist((onAnswer) => topic.read(onAnswer));
      await Promise.race([caughtUp, reading]);
      reading.catch((error) => topic.isClosed || subscription.onFailure(error));
      return topic;
    } catch (error) {
      topic.close();
      throw error;
    }
  }

  publish({ key, headers, value }: TopicRecord): Promise<void> {
    const message = {
      topic: this.name,
      key: key === undefined ? undefined : Buffer.from(key),
      headers: new Map(Object.entries(headers).map(([name, text]) => [Buffer.from(name), Buffer.from(text)])),
      value: Buffer.from(value),
    };
    const send = async (): Promise<void> => {
      this.producer ??= new Producer({ ...this.clientOptions, partitioner: compatibilityPartitioner });
      try {
        await this.producer.send({ messages: [message], acks: ALL_REPLICAS });
      } catch (error) {
        drop(this.producer);
        this.producer = undefined;
        throw error;
      }
    };
    const published = this.publishing.then(() => this.persist(send));
    this.publishing = published.catch(() => {});
    return published;
  }

  close(): void {
    this.isClosed = true;
    drop(this.consumer);
    drop(this.producer);
  }

  /** Tries again until the broker has failed for `patience` milliseconds on end. */
  private async persist(work: (onAnswer: () => void) => Promise<void>, patience = this.options.outage): Promise<void> {
    const broker = `the broker of ${quote(this.options.address)}`;
    let answeredAt = performance.now();
    while (!this.isClosed) {
      try {
        return await work(() => {
          answeredAt = performance.now();
        });
      } catch (error) {
        const reason = reasonOf(error);
        if (isFinal(error)) throw new Error(`${broker} cannot be used: ${reason}`);
        if (this.topicId === undefined && isUnreachable(error))
          throw new Error(`${broker} cannot be reached: ${reason}`);
        if (performance.now() - answeredAt > patience) {
          throw new Error(`${broker} has been failing for ${Math.round(patience / 100) / 10} s: ${reason}`);
        }
        await sleep(RETRY_PAUSE);
      }
    }
    throw new Error(`the connection to ${broker} is closed.`);
  }

  /** After a failure nothing that the last one knew is trusted. */
  private newConsumer(): Consumer {
    drop(this.consumer);
    this.consumer = new Consumer({ ...this.clientOptions, groupId: 'unused', isolationLevel: READ_UNCOMMITTED });
    return this.consumer;
  }

  private async findOffsets(): Promise<void> {
    const consumer = this.newConsumer();
    const topics = [this.name];
    const metadata = await consumer.metadata({ topics, autocreateTopics: true });
    const offsetsAt = async (timestamp: bigint): Promise<bigint[]> =>
      (await consumer.listOffsets({ topics, timestamp })).get(this.name) ?? [];
    this.openedAt = await offsetsAt(LATEST);
    this.offsets = this.subscription.wantsEarlier ? await offsetsAt(EARLIEST) : [...this.openedAt];
    this.topicId = metadata.topics.get(this.name)?.id;
    // The broker that was named may be the one that goes down.
    const others = [...metadata.brokers.values()].map(({ host, port }) => ({ host, port }));
    (this.clientOptions.bootstrapBrokers as object[]).push(...others);
  }

  /** Follows each leader of a partition, until one fails. */
  private async read(onAnswer: () => void): Promise<void> {
    const consumer = this.newConsumer();
    const topic = (await consumer.metadata({ topics: [this.name] })).topics.get(this.name);
    if (!topic || topic.id !== this.topicId) throw new RangeError('the topic was deleted.');
    const leaders = topic.partitions.map(({ leader }) => leader).slice(0, this.offsets.length);
    const follow = async (node: number): Promise<void> => {
      const own = [...leaders.keys()].filter((partition) => leaders[partition] === node);
      while (consumer === this.consumer && !this.isClosed) {
        const topics = [{ topicId: topic.id, partitions: own.map((partition) => this.positionIn(partition)) }];
        const { responses } = await consumer.fetch({ node, topics, maxWaitTime: POLL });
        onAnswer();
        for (const { partitionIndex, records = [] } of responses.flatMap(({ partitions }) => partitions)) {
          for (const batch of records) this.handOver(partitionIndex, batch);
        }
        this.noteProgress();
      }
    };
    await Promise.all([...new Set(leaders)].map(follow));
  }

  private positionIn(partition: number) {
    const fetchOffset = this.offsets[partition];
    return { partition, fetchOffset, currentLeaderEpoch: -1, lastFetchedEpoch: -1, partitionMaxBytes: FETCH_BYTES };
  }

  private handOver(partition: number, { firstOffset, lastOffsetDelta, attributes, records }: RecordsBatch): void {
    for (const { offsetDelta, key, headers, value } of attributes & IS_CONTROL_BATCH ? [] : records) {
      const offset = firstOffset + BigInt(offsetDelta);
      // A batch comes whole, even if the offset that was asked for lies within it.
      if (offset < this.offsets[partition] || !value || this.isClosed) continue;
      const named = Object.fromEntries(headers.map(([name, text]) => [`${name}`, `${text ?? ''}`]));
      this.subscription.onRecord({ key: key?.toString(), headers: named, value }, offset < this.openedAt[partition]);
    }
    const end = firstOffset + BigInt(lastOffsetDelta + 1);
    if (end > this.offsets[partition]) this.offsets[partition] = end;
  }

  private noteProgress(): void {
    if (this.offsets.every((offset, partition) => offset >= this.openedAt[partition])) this.onCaughtUp?.();
  }
}
