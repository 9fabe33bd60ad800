import { useId, useMemo, useRef } from 'preact/hooks';
import { clamp, count, grouped, shortened } from '../format.js';
import { type Filter, huesOf, passes, type RunModel, receiverOf, senderOf } from '../run-model.js';
import { curveThrough, drawingOf, LINE_HEIGHT, type PlacedNode, totalOf } from './graph-layout.js';
import { Card, Named, Table, useWidth } from './parts.js';

const MOST_LISTED = 2000;
/** Below this, its text could not be read, so a drawing scrolls instead. */
const LEAST_SCALE = 0.75;
const HEIGHT = 480;

export interface GraphProps {
  run: RunModel;
  filter: Filter;
  onFilter(filter: Filter): void;
  /** A word on a domain's state, in place of its type: `failed`, `working` or `waiting`. */
  stateOf?(uri: string): string | undefined;
}

function LinkTable({ run: { links, domains } }: Pick<GraphProps, 'run'>) {
  const hueOf = huesOf(domains);
  const hasConversions = links.some(({ conversions }) => conversions);
  return (
    <details>
      <summary>{count(links.length, 'link')} as a table</summary>
      <Table headings={['From', 'To', 'Delay', ...(hasConversions ? ['Conversions'] : []), '#Events']}>
        {links.slice(0, MOST_LISTED).map((link, at) => (
          <tr key={at}>
            <td>
              <Named hue={hueOf(link.from)}>{senderOf(link)}</Named>
            </td>
            <td>
              <Named hue={hueOf(link.to ?? '')}>{receiverOf(link)}</Named>
            </td>
            <td class="time">{link.delay}</td>
            {hasConversions && <td>{link.conversions}</td>}
            <td class="number">{grouped(link.events)}</td>
          </tr>
        ))}
      </Table>
      {links.length > MOST_LISTED && <p class="note">These are the first {grouped(MOST_LISTED)}.</p>}
    </details>
  );
}

export function GraphView({ run, filter, onFilter, stateOf }: GraphProps) {
  const { domains, links } = run;
  const frame = useRef<HTMLDivElement>(null);
  const room = useWidth(frame);
  const id = useId();
  // While a run goes on, the drawing stays put until a link is added or a count needs another digit.
  const shape = `${domains.length} ${links.map(({ events }) => Math.max(String(events).length, 2))}`;
  const ways = useMemo(() => (['LR', 'TB'] as const).map((way) => drawingOf(domains, links, way)), [shape]);
  const [across, down] = ways.map(({ width, height }) => Math.min(room / width, HEIGHT / height, 1.1));
  const drawing = across >= 0.9 || across >= down ? ways[0] : ways[1];
  const scale = clamp(Math.min(room / drawing.width, Math.max(across, down, 0.9)), LEAST_SCALE, 1.1);
  const hueOf = huesOf(domains);
  const most = drawing.edges.reduce(
    (top, { lines }) =>
      Math.max(
        top,
        totalOf(
          lines.flatMap((line) => line.links),
          links,
        ),
      ),
    1,
  );

  const nodeOf = ({ x, y, width, height, label, domain }: PlacedNode, at: number) => {
    const box = <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={domain ? 8 : 14} />;
    if (!domain) {
      return (
        <g key={at} class="node outside">
          {box}
          <text x={x} y={y + 4} class="kind">
            {label}
          </text>
        </g>
      );
    }
    const { uri, type } = domain;
    const state = stateOf?.(uri);
    const toggle = (): void => onFilter({ domain: filter.domain === uri ? '' : uri, port: '' });
    const onKeyDown = (event: KeyboardEvent): void => {
      if (event.key !== 'Enter' && event.key !== ' ') return;
      event.preventDefault();
      toggle();
    };
    return (
      // biome-ignore lint/a11y/useSemanticElements: SVG has no button.
      <g
        key={at}
        class={`node ${hueOf(uri)}`}
        data-state={state}
        role="button"
        tabindex={0}
        aria-label={uri}
        aria-pressed={filter.domain === uri}
        onClick={toggle}
        onKeyDown={onKeyDown}
      >
        <title>{uri}</title>
        {box}
        <text x={x} y={y + ((state ?? type) ? -2 : 5)}>
          {label}
        </text>
        <text x={x} y={y + 14} class="kind">
          {state ?? shortened(type ?? '', 20)}
        </text>
      </g>
    );
  };

  return (
    <Card title="Domains and links" note={drawing.isPartial && 'Only the busiest domains and links are drawn.'}>
      <div ref={frame} class="graph scrolls">
        {/* biome-ignore lint/a11y/noSvgWithoutTitle: the card names it, and it holds buttons. */}
        <svg
          viewBox={`0 0 ${drawing.width} ${drawing.height}`}
          width={Math.floor(drawing.width * scale)}
          height={drawing.height * scale}
        >
          {drawing.edges.map(({ from, lines, points, x, y, width, height }, at) => {
            const own = lines.flatMap((line) => line.links);
            const total = totalOf(own, links);
            const isDimmed = !own.some((link) => passes(links[link], filter));
            return (
              <g key={at} class={`edge ${hueOf(from)}${total === 0 ? ' quiet' : ''}${isDimmed ? ' dimmed' : ''}`}>
                <marker
                  id={`${id}-${at}`}
                  markerUnits="userSpaceOnUse"
                  markerWidth={10}
                  markerHeight={10}
                  refX={9}
                  refY={5}
                  orient="auto"
                >
                  <polygon points="0,0 10,5 0,10" />
                </marker>
                <path
                  d={curveThrough(points)}
                  stroke-width={1 + 1.75 * Math.sqrt(total / most)}
                  marker-end={`url(#${id}-${at})`}
                />
                <rect x={x - width / 2} y={y - height / 2} width={width} height={height} rx={5} />
                {lines.map(({ text, links: counted }, line) => (
                  <g key={line} transform={`translate(${x},${y - height / 2 + (line + 1) * LINE_HEIGHT - 1})`}>
                    {counted.length === 1 && links[counted[0]].conversions && (
                      <title>{links[counted[0]].conversions}</title>
                    )}
                    <text x={6 - width / 2}>{text}</text>
                    <text x={width / 2 - 6} class="count">
                      {grouped(totalOf(counted, links))}
                    </text>
                  </g>
                ))}
              </g>
            );
          })}
          {drawing.nodes.map(nodeOf)}
        </svg>
      </div>
      {links.length > 0 && <LinkTable run={run} />}
    </Card>
  );
}
