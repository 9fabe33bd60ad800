// The last messages of a run that did not end normally, from its journal.
import { quote } from '../../schemas/problems.js';
import { formatTag, type Tag, tagAt } from '../../schemas/tag.js';
import { type Entry, readEntry } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import type { Conversation } from './report-data.js';

const MOST = { domains: 20, exchanges: 5, events: 4, characters: 80 };

type ExchangedEvent = Pick<Tag, 'time'> & { step?: number; port: string; value: string };

function listed(events: readonly ExchangedEvent[]): string[] {
  const lines = events.slice(-MOST.events).map(({ time, step = 0, port, value }) => {
    return `${port} = ${quote(value, MOST.characters)} at ${formatTag({ time, step })}`;
  });
  return events.length > MOST.events ? [`${events.length - MOST.events} earlier events, then`, ...lines] : lines;
}

function inWords(entry: Entry): Conversation['exchanges'] {
  if (entry.kind === 'setup') return [];
  const [heading, inputs, outputs, state] =
    entry.kind === 'span'
      ? [
          'a grant',
          entry.inputs,
          entry.outputs,
          `reached ${formatTag(entry.position.tag)}, next ${formatTag(entry.position.next)}`,
        ]
      : [
          `the cycle at ${formatTag(tagAt(entry.request.time))}`,
          entry.request.events,
          entry.reply.events,
          `next ${formatTag(tagAt(entry.reply.next))}`,
        ];
  return [{ asked: [heading, ...listed(inputs)].join('\n'), answered: [...listed(outputs), state].join('\n') }];
}

/** The domain at fault comes first. */
export function conversationsIn(journal: Journal, culprit?: string): Conversation[] {
  const uris = journal.domains.sort((a, b) => Number(b === culprit) - Number(a === culprit));
  return uris.slice(0, MOST.domains).map((uri) => {
    const last: string[] = [];
    for (const text of journal.entries(uri)) if (last.push(text) > MOST.exchanges) last.shift();
    return { uri, exchanges: last.map(readEntry).flatMap(inWords) };
  });
}
