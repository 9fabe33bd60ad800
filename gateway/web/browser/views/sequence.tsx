import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatTag } from '../../../../schemas/tag.js';
import { clamp, shortened, shortName } from '../format.js';
import { huesOf, OUTSIDE, portsOf, type Row, type RunModel, receiverOf, senderOf } from '../run-model.js';
import { Card, Choice, useWidth, Zoom } from './parts.js';
import { type Axis, indexAt, positionsOf, ROW, stepTicks, timeTicks } from './sequence-layout.js';

const HEIGHT = 460;
const HEAD = 36;
const PAD = 28;
const LEAST_LANE = 76;
/** Browsers scroll no further than about twice this. */
const LONGEST = 8e6;
const MOST_ARROWS = 1500;

export interface SequenceProps {
  domains: RunModel['domains'];
  rows: readonly Row[];
  tools: ComponentChildren;
  /** Keeps the newest events in sight, unless the reader has scrolled away. */
  follows?: boolean;
}

function lanesOf({ domains, rows }: Pick<SequenceProps, 'domains' | 'rows'>): string[] {
  const used = new Set<string>();
  for (const { link } of rows) used.add(link.from).add(link.to ?? OUTSIDE);
  return [...domains.map(({ uri }) => uri), OUTSIDE].filter((uri) => used.has(uri));
}

/** Only what is in sight is drawn, in a box that scrolls as if all of it were. */
export function SequenceView({ domains, rows, tools, follows }: SequenceProps) {
  const box = useRef<HTMLDivElement>(null);
  const room = useWidth(box);
  const [axis, setAxis] = useState<Axis>('steps');
  /** Pixels for each event on average. Zero fits the whole run. */
  const [pitch, setPitch] = useState(ROW);
  const [{ top, left }, setScroll] = useState({ top: 0, left: 0 });
  const anchor = useRef<{ index: number; offset: number } | undefined>(undefined);
  const isAtEnd = useRef(true);

  const gaps = Math.max(rows.length - 1, 1);
  const fit = Math.min(
    HEIGHT - HEAD - 2 * PAD - (axis === 'time' ? 3 * ROW : 0),
    axis === 'steps' ? gaps * ROW : HEIGHT,
  );
  const longest = axis === 'steps' ? Math.min(gaps * 2 * ROW, LONGEST) : LONGEST;
  const length = clamp(pitch * gaps, fit, longest);
  const positions = useMemo(() => positionsOf(rows, axis, length), [rows, axis, length]);
  const lanes = useMemo(() => lanesOf({ domains, rows }), [domains, rows]);
  const total = HEAD + 2 * PAD + (positions.at(-1) ?? 0);
  const height = Math.min(total, HEIGHT);
  const isNarrow = room < 600;
  const gutter = (formatTag({ time: rows.at(-1)?.time ?? 0n, step: 0 }).length + (isNarrow ? 1 : 9)) * 7 + 8;
  const laneWidth = Math.max((room - gutter) / Math.max(lanes.length, 1), LEAST_LANE);
  const xs = new Map(lanes.map((uri, at) => [uri, gutter + (at + 0.5) * laneWidth - left]));
  const shift = HEAD + PAD - top;
  const hueOf = huesOf(domains);

  /** The event nearest to `offset` in the box stays where it is. */
  const keepInPlace = (offset = top > 0 ? height / 2 : 0): void => {
    const index = Math.min(indexAt(positions, offset - shift), rows.length - 1);
    anchor.current = { index, offset: positions[index] + shift };
  };
  const zoom = (factor: number, offset?: number): void => {
    keepInPlace(offset);
    setPitch(clamp(length * factor, fit, longest) / gaps);
  };
  useLayoutEffect(() => {
    const element = box.current as HTMLElement;
    const { index = 0, offset } = anchor.current ?? {};
    if (offset !== undefined) element.scrollTop = HEAD + PAD + positions[index] - offset;
    else if (follows && isAtEnd.current) element.scrollTop = element.scrollHeight;
    anchor.current = undefined;
    setScroll({ top: element.scrollTop, left: element.scrollLeft });
  }, [positions, follows]);

  const from = indexAt(positions, HEAD - shift);
  const to = indexAt(positions, height + ROW - shift);
  const ticks =
    axis === 'steps' ? stepTicks(rows, positions, from, to) : timeTicks(rows, length, HEAD - shift, height - shift);
  const arrows = [];
  const lastDrawn = new Map<Row['link'], number>();
  const apart = Math.max(2, (height * new Set(rows.slice(from, to).map(({ link }) => link)).size) / MOST_ARROWS);
  for (let at = from; at < to; at++) {
    const { link, value } = rows[at];
    const y = positions[at] + shift;
    if (to - from > MOST_ARROWS / 4 && y < (lastDrawn.get(link) ?? -Infinity) + apart) continue;
    lastDrawn.set(link, y);
    const x1 = xs.get(link.from) ?? 0;
    const x2 = xs.get(link.to ?? OUTSIDE) ?? 0;
    const way = x2 > x1 ? 1 : -1;
    const space = positions[at] - (positions[at - 1] ?? -Infinity);
    const characters = Math.floor((Math.abs(x2 - x1) || laneWidth) / 6.8) - 2;
    const port = shortened(link.fromPort || portsOf(link), Math.ceil(characters * 0.7));
    const tip = space < 6 ? 2 : 4;
    arrows.push(
      <g key={at} class={`arrow ${hueOf(link.from)}`}>
        <title>{`${formatTag(rows[at])}\n${senderOf(link)} → ${receiverOf(link)}\n${value}`}</title>
        <path d={x1 === x2 ? `M${x1},${y - 8}h16v8H${x2}` : `M${x1},${y}H${x2}`} />
        <polygon points={`${x2},${y} ${x2 - way * 2 * tip},${y - tip} ${x2 - way * 2 * tip},${y + tip}`} />
        {space >= 17 && (
          <text x={x1 === x2 ? x1 + 22 : x1 + way * 8} y={y - 5} text-anchor={x2 < x1 ? 'end' : 'start'}>
            <tspan class="port">{port} </tspan>
            {shortened(value, characters - port.length)}
          </text>
        )}
      </g>,
    );
  }

  const chooseAxis = (chosen: string): void => {
    setAxis(chosen as Axis);
    setPitch(chosen === 'steps' ? ROW : 0);
    keepInPlace();
  };
  const onWheel = (event: WheelEvent): void => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(2 ** clamp(-event.deltaY / 100, -1, 1), event.clientY - (box.current?.getBoundingClientRect().top ?? 0));
  };
  const onKeyDown = ({ key, ctrlKey, metaKey }: KeyboardEvent): void => {
    if (!ctrlKey && !metaKey && ['+', '=', '-'].includes(key)) zoom(key === '-' ? 0.5 : 2);
  };
  const onScroll = (): void => {
    const { scrollTop, scrollLeft, scrollHeight, clientHeight } = box.current as HTMLElement;
    isAtEnd.current = scrollTop + clientHeight >= scrollHeight - ROW;
    setScroll({ top: scrollTop, left: scrollLeft });
  };
  const inSight = [...xs].filter(([, x]) => x > gutter - laneWidth && x < room + laneWidth);
  return (
    <Card
      title="Sequence"
      tools={
        <>
          {tools}
          <Choice
            label="Axis"
            value={axis}
            options={[
              ['steps', 'Step by step'],
              ['time', 'Time to scale'],
            ]}
            onChange={chooseAxis}
          />
          <Zoom onZoom={zoom} onFit={() => setPitch(0)} />
        </>
      }
      note={
        rows.length > 0 && 'An event stands at the time of its arrival. Ctrl and the wheel zoom, and so do + and −.'
      }
    >
      <div
        ref={box}
        class="sequence"
        role="application"
        aria-label="Sequence chart"
        tabindex={0}
        onScroll={onScroll}
        onWheel={onWheel}
        onKeyDown={onKeyDown}
      >
        {rows.length === 0 ? (
          <p class="empty">No events.</p>
        ) : (
          <div style={{ height: `${total}px`, width: `${Math.floor(gutter + lanes.length * laneWidth)}px` }}>
            <svg
              width={room}
              height={height}
              role="img"
              aria-label="Events as arrows between domains. The table of events has the same."
            >
              {ticks.map(
                ({ y, text }) =>
                  text && (
                    <path key={y} class="rule" d={`M0,${y + shift - (axis === 'steps' ? ROW - 7 : 0)}H${room}`} />
                  ),
              )}
              {inSight.map(([uri, x]) => (
                <path key={uri} class={`lifeline ${hueOf(uri)}`} d={`M${x},0V${height}`} />
              ))}
              {arrows}
              <rect class="cover" width={gutter} height={height} />
              {ticks.map(({ y, text, detail }) => (
                <g key={y} class="tick" transform={`translate(0,${y + shift + (axis === 'steps' ? -2 : 4)})`}>
                  <text x={4}>{text}</text>
                  {!(isNarrow && text) && (
                    <text x={gutter - 8} class="step">
                      {detail}
                    </text>
                  )}
                </g>
              ))}
              <rect class="cover" width={room} height={HEAD} />
              {inSight.map(([uri, x]) => (
                <g key={uri} class={`node ${hueOf(uri)}`}>
                  <title>{uri}</title>
                  <rect
                    x={x - Math.min(laneWidth / 2 - 4, 70)}
                    y={3}
                    width={Math.min(laneWidth - 8, 140)}
                    height={28}
                    rx={7}
                  />
                  <text x={x} y={22}>
                    {uri === OUTSIDE ? 'outside' : shortName(uri, Math.floor(Math.min(laneWidth - 12, 120) / 8))}
                  </text>
                </g>
              ))}
              <rect class="cover" width={gutter} height={HEAD} />
            </svg>
          </div>
        )}
      </div>
    </Card>
  );
}
