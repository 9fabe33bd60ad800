// The comparison of `soap.ts`, with the same model over the draft ISO 21175-2 too.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { isRequest } from '../../domains/iso21175-wrapper/messages.js';
import { topicAt } from '../../domains/iso21175-wrapper/open-topic.js';
import { KafkaBroker, lackOfBroker } from '../../tests/testing/kafka-broker.js';
import { followedBy, RISE } from '../programs.js';
import type { Section } from '../section.js';
import { COMPONENTS, type Coordination, compareWith, configuration } from './soap.js';

/** The requests of the last run on the topic. */
async function requestsOn(address: string): Promise<number> {
  const counts = new Map<string | undefined, number>();
  const topic = await topicAt(
    address,
    {},
  )({
    wantsEarlier: true,
    onRecord({ key, value }) {
      if (isRequest(JSON.parse(Buffer.from(value).toString()).messageType)) counts.set(key, (counts.get(key) ?? 0) + 1);
    },
    onFailure() {},
  });
  topic.close();
  // Each domain makes up an identifier of its own for the run.
  return [...counts.values()].slice(-COMPONENTS.length).reduce((sum, count) => sum + count, 0);
}

/** Each component is a runner that is already up, as the servers of SOAP are. */
async function overKafka(folder: string, address: string, runners: ChildProcess[]): Promise<Coordination> {
  for (const name of COMPONENTS) {
    const served = [path.join(folder, 'gpt.xml'), address, '--domain', name, '--id', name, '--transport', 'in-process'];
    const runner = spawn(process.execPath, [RISE, 'runner', ...served], { stdio: ['ignore', 'ignore', 'pipe'] });
    runners.push(runner);
    const [first] = await once(runner.stderr, 'data');
    if (!String(first).includes('is ready')) throw new Error(`a runner did not start: ${first}`);
  }
  const file = path.join(folder, 'runners.xml');
  writeFileSync(
    file,
    configuration(() => `Type="iso21175" Endpoint="${address}" TimeUnit="1s"`),
  );
  return { name: 'The draft, Kafka', args: ['run', file], requests: () => requestsOn(address) };
}

export const standards: Section = async (options) => {
  const lack = lackOfBroker();
  if (lack) {
    console.log(`The draft is left out: ${lack}.\n`);
    return compareWith(async () => [], options);
  }
  const broker = new KafkaBroker();
  const runners: ChildProcess[] = [];
  const stop = (): void => {
    for (const runner of runners) runner.kill('SIGKILL');
  };
  try {
    await broker.start();
    const more = async (folder: string): Promise<Coordination[]> => [
      await overKafka(folder, broker.addressOf('bench'), runners),
    ];
    await followedBy(stop, () => compareWith(more, options));
  } finally {
    await broker.remove();
  }
};
