import path from 'node:path';
import type { Registry } from '../../../domains/kit/registry.js';
import { type Configuration, domainsOf, type Link } from '../../../schemas/configuration.js';
import { conversionsKey } from '../../../schemas/conversions/conversion.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { InputError, quote } from '../../../schemas/problems.js';
import { formatTime, parseTime } from '../../../schemas/time.js';
import type { Change } from '../../run/change.js';
import type { RunControl } from '../../run/settings.js';
import type { PostedChange, WorkerTask } from '../runs/calls.js';
import { POSTED } from '../runs/layout.js';
import { planOf } from '../runs/plan.js';
import { checkPartitions } from '../shares/partitions.js';
import { readRecord, Turns, writeRecord } from '../store/durable.js';
import { confined } from './confine.js';

/** The configurations that were posted. The journal shows whether `asked` was made: it then has over `changes` changes. */
interface Posted {
  made?: string;
  asked?: string;
  changes: number;
}

const membersOf = (configuration: Configuration): string[] =>
  domainsOf(
    configuration,
    configuration.domains.map(({ uri }) => uri),
  );
const linkKey = ({ from, to, delay = 0n, initial, convertUnits = true, conversions }: Link): string =>
  JSON.stringify([
    from.uri,
    from.port,
    to.uri,
    to.port,
    `${delay}`,
    initial,
    convertUnits,
    conversionsKey({ conversions }),
  ]);
const specKey = (spec?: DomainSpec): string | undefined =>
  JSON.stringify(spec, (key, value) => (key === 'line' ? undefined : value));
const specIn = ({ domains }: Configuration, uri: string): DomainSpec | undefined =>
  domains.find((spec) => spec.uri === uri);

/** What turns a run of one configuration into a run of another. */
function difference(before: Configuration, after: Configuration): Change {
  const [old, wanted] = [membersOf(before), membersOf(after)];
  const leave = old.filter((uri) => !wanted.includes(uri));
  const join = wanted.filter((uri) => !old.includes(uri)).map((uri) => ({ uri, spec: specIn(after, uri) }));
  const [had, has] = [before, after].map(({ links }) => new Set(links.map(linkKey)));
  const links = after.links.filter((link) => !had.has(linkKey(link)));
  const messages = [
    ...before.links
      .filter((link) => !has.has(linkKey(link)) && !leave.includes(link.from.uri) && !leave.includes(link.to.uri))
      .map(
        ({ from }) =>
          `the link from ${quote(from.port)} of ${quote(from.uri)} is missing. A link goes only with a domain that leaves.`,
      ),
    ...old
      .filter((uri) => !leave.includes(uri) && specKey(specIn(before, uri)) !== specKey(specIn(after, uri)))
      .map((uri) => `the domain ${quote(uri)} is running, and cannot be changed. Let it leave, and another join.`),
    ...(['end', 'seed', 'maxSteps', 'profile', 'optimistic'] as const)
      .filter((key) => before[key] !== after[key])
      .slice(0, 1)
      .map(() => 'the options and the profile cannot change during a run.'),
  ];
  if (messages.length + join.length + leave.length + links.length === 0)
    messages.push('the configuration changes nothing.');
  if (messages.length > 0) throw new InputError(messages.map((message) => ({ message })));
  return { join, leave, links };
}

/** Makes the changes that users post to a run, one at a time, and remembers its configuration across restarts. */
export class PostedChanges {
  private readonly turns = new Turns();
  private readonly file: string;
  private made?: string;
  private changes = 0;

  constructor(
    private readonly task: WorkerTask,
    private readonly registry: Registry,
  ) {
    this.file = path.join(task.out, '..', POSTED);
  }

  /** `changes` is the number that the journal holds. */
  async restore(changes: number): Promise<void> {
    const posted = await readRecord<Posted>(this.file);
    this.changes = changes;
    if (!posted) return;
    this.made = changes > posted.changes ? (posted.asked ?? posted.made) : posted.made;
    await this.note();
  }

  /** Resolves to the time at which the change takes effect. It waits for the run to be `started`. */
  make({ at, events = [], configuration }: PostedChange, started: Promise<RunControl>): Promise<string> {
    return this.turns.take(async () => {
      const control = await started;
      const current = this.configurationOf(this.made);
      if (configuration) checkPartitions(this.configurationOf(configuration).domains, this.task.limits);
      const change = configuration
        ? difference(current, this.configurationOf(configuration))
        : { events: addressed(events, current) };
      try {
        if (configuration) await this.note(configuration);
        const time = await control.change({ ...change, at: at === undefined ? undefined : parseTime(at) });
        this.changes++;
        this.made = configuration ?? this.made;
        return formatTime(time);
      } catch (error) {
        // Or the next change would pass for the one that was asked.
        if (configuration) await this.note();
        throw error;
      }
    });
  }

  /** Resolves once each change that was posted so far is accepted or refused. */
  settled(): Promise<void> {
    return this.turns.take(async () => {});
  }

  private note(asked?: string): Promise<void> {
    return writeRecord(this.file, { made: this.made, asked, changes: this.changes } satisfies Posted);
  }

  private configurationOf(text: string | undefined): Configuration {
    const { task } = this;
    const leading = task.setup ? 'setup' : 'configuration';
    const documents = text === undefined ? task : { ...task, [leading]: { ...task[leading], text } };
    const plan = planOf(documents, this.registry);
    if (plan.role !== 'main') throw new InputError('the time manager cannot change during a run.');
    return { ...plan.configuration, domains: plan.configuration.domains.map((spec) => confined(spec, task)) };
  }
}

function addressed(events: NonNullable<PostedChange['events']>, configuration: Configuration): Change['events'] {
  const members = membersOf(configuration);
  return events.map(({ uri, port, value }) => {
    if (!uri && members.length > 1) throw new InputError(`the event for ${quote(port)} needs the <URI> of a domain.`);
    return { uri: uri || members[0], port, value };
  });
}
