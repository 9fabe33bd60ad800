import type { ComponentChildren } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatTime } from '../../../../schemas/time.js';
import { clamp, grouped } from '../format.js';
import { huesOf, type Row, type RunModel, receiverOf, senderOf } from '../run-model.js';
import { Button, Card, Named, Table } from './parts.js';

const PAGE = 20;

/** Every word must occur somewhere in the row, in any letter case. */
function search(rows: readonly Row[], query: string): readonly Row[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return rows;
  return rows.filter(({ time, link, value }) => {
    const text = `${formatTime(time)} ${senderOf(link)} ${receiverOf(link)} ${value}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

interface EventTableProps extends Pick<RunModel, 'domains' | 'rows'> {
  tools: ComponentChildren;
  note?: string;
  isNewestFirst?: boolean;
}

export function EventTable({ domains, rows, tools, note, isNewestFirst }: EventTableProps) {
  const [query, setQuery] = useState('');
  const [wanted, setPage] = useState(0);
  const found = useMemo(() => search(isNewestFirst ? rows.toReversed() : rows, query), [rows, query, isNewestFirst]);
  const last = Math.max(Math.ceil(found.length / PAGE) - 1, 0);
  const page = clamp(wanted, 0, last);
  const shown = found.slice(page * PAGE, (page + 1) * PAGE);
  const isNumbered = rows[0]?.number !== undefined;
  const hueOf = huesOf(domains);
  const onQuery = (text: string): void => {
    setQuery(text);
    setPage(0);
  };
  return (
    <Card
      title="Events"
      note={note}
      tools={
        <>
          <input
            type="search"
            aria-label="Search events"
            placeholder="Search"
            value={query}
            onInput={(event) => onQuery(event.currentTarget.value)}
          />
          {tools}
        </>
      }
    >
      {found.length === 0 ? (
        <p class="empty">{query ? 'No event matches.' : 'No events.'}</p>
      ) : (
        <>
          <Table kind="events" headings={[...(isNumbered ? ['#No.'] : []), 'Time', '#Step', 'From', 'To', 'Value']}>
            {shown.map(({ number, time, step, link, value }, at) => (
              <tr key={at}>
                {number !== undefined && <td class="number muted">{grouped(number)}</td>}
                <td class="time">{formatTime(time)}</td>
                <td class="number">{step}</td>
                <td>
                  <Named hue={hueOf(link.from)}>{senderOf(link)}</Named>
                </td>
                <td class="receiver">
                  <Named hue={hueOf(link.to ?? '')}>{receiverOf(link)}</Named>
                </td>
                <td class="value">{value}</td>
              </tr>
            ))}
          </Table>
          <div class="pager">
            <span class="muted">{`${grouped(page * PAGE + 1)}–${grouped(page * PAGE + shown.length)} of ${grouped(found.length)}`}</span>
            {last > 0 && (
              <span class="joined">
                <Button name="First page" onClick={() => setPage(0)}>
                  «
                </Button>
                <Button name="Previous page" onClick={() => setPage(page - 1)}>
                  ‹
                </Button>
                <Button name="Next page" onClick={() => setPage(page + 1)}>
                  ›
                </Button>
                <Button name="Last page" onClick={() => setPage(last)}>
                  »
                </Button>
              </span>
            )}
          </div>
        </>
      )}
    </Card>
  );
}
