import type { ComponentChildren } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type Filter, passes, type RunModel } from '../run-model.js';
import { EventTable } from './event-table.js';
import { type GraphProps, GraphView } from './graph.js';
import { Choice, Guard } from './parts.js';
import { PlotsView } from './plots.js';
import { SequenceView } from './sequence.js';

interface RunViewsProps extends Pick<GraphProps, 'run' | 'stateOf'> {
  /** In seconds. */
  end: number;
  /** What stands beside the graph. */
  beside?: ComponentChildren;
  /** Says which events are missing from the table. */
  note?: string;
  isLive?: boolean;
}

function portsIn({ links }: RunModel, domain: string): string[] {
  const ends = links.flatMap(({ from, fromPort, to, toPort }) => [
    [from, fromPort],
    [to, toPort],
  ]);
  return [...new Set(ends.flatMap(([uri, port]) => (port && (!domain || uri === domain) ? port : [])))].sort();
}

/** The views that a report and a live run share, under one filter. */
export function RunViews({ run, end, beside, note, stateOf, isLive }: RunViewsProps) {
  const { domains } = run;
  const [filter, setFilter] = useState<Filter>({ domain: '', port: '' });
  const rows = useMemo(() => run.rows.filter(({ link }) => passes(link, filter)), [run, filter]);
  const tools = () => (
    <>
      <Choice
        label="Domain"
        value={filter.domain}
        options={[['', 'All'], ...domains.map(({ uri }) => uri)]}
        onChange={(domain) => setFilter({ domain, port: '' })}
      />
      <Choice
        label="Port"
        value={filter.port}
        options={[['', 'All'], ...portsIn(run, filter.domain)]}
        onChange={(port) => setFilter({ ...filter, port })}
      />
    </>
  );
  return (
    <>
      <div class="pair">
        {(domains.length > 1 || run.links.length > 0) && (
          <Guard title="Domains and links">
            <GraphView run={run} filter={filter} onFilter={setFilter} stateOf={stateOf} />
          </Guard>
        )}
        {beside}
      </div>
      {(isLive || run.rows.length > 0) && (
        <>
          <SequenceView domains={domains} rows={rows} tools={tools()} follows={isLive} />
          <Guard title="Numeric ports">
            <PlotsView domains={domains} rows={rows} end={end} />
          </Guard>
          <EventTable domains={domains} rows={rows} tools={tools()} note={note} isNewestFirst={isLive} />
        </>
      )}
    </>
  );
}
