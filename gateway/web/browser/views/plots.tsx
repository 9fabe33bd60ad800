import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { toSeconds } from '../../../../schemas/time.js';
import { plottedValue } from '../../plotted-value.js';
import type { Series, ShownLink } from '../../report-data.js';
import { clamp, clockText, count, numberText, powers, TIME_SPACINGS, tickText } from '../format.js';
import { huesOf, type Row, type RunModel, receiverOf, senderOf } from '../run-model.js';
import { Button, Card, Named, useIsDark, useWidth, Zoom } from './parts.js';

const PLOTS_AT_ONCE = 12;
const HEIGHT = 140;

type Range = [from: number, to: number];

interface Plotted {
  name: string;
  link: ShownLink;
  series: Series;
  isThinned: boolean;
}

/** What a link has converted is not what its port sent, so it goes by both ends. */
function nameOf(link: ShownLink): string {
  if (!link.from) return `${receiverOf(link)} (inserted)`;
  return link.conversions ? `${senderOf(link)} → ${receiverOf(link)}` : senderOf(link);
}

/** One for each sending port whose values are all numbers. Its other links would repeat it, unless they convert. */
function plotsOf(rows: readonly Row[]): Plotted[] {
  const byLink = new Map<ShownLink, Series | undefined>();
  for (const { link, time, value } of rows) {
    if (!byLink.has(link)) byLink.set(link, link.hasText ? undefined : { times: [], values: [] });
    const series = byLink.get(link);
    const number = plottedValue(value);
    if (number === undefined) byLink.set(link, undefined);
    series?.times.push(toSeconds(time));
    series?.values.push(number === undefined || Number.isNaN(number) ? null : number);
  }
  const plots = new Map<string, Plotted>();
  for (const [link, series] of byLink) {
    const name = nameOf(link);
    const isThinned = (series?.times.length ?? 0) < link.events;
    if (series && link.events > (plots.get(name)?.link.events ?? 0))
      plots.set(name, { name, link, series: link.envelope ?? series, isThinned });
  }
  return [...plots.values()];
}

interface PlotProps extends Plotted {
  hue: string;
  end: number;
  range: Range;
  onRange(range?: Range): void;
}

/** Whole numbers get whole ticks. */
const spacingsFor = (values: Iterable<number | null | undefined>): number[] =>
  powers([...values].every((value) => Number.isInteger(value ?? 0)) ? 0 : -30, 30);

function rangeOf(low: number, high: number): Range {
  const margin = (high - low) * 0.08 || Math.max(Math.abs(low) * 0.1, 1.2);
  return [low - margin, high + margin];
}

function optionsFor(
  element: HTMLElement,
  onCursor: (time?: number) => void,
  onRange: (range?: Range) => void,
): uPlot.Options {
  const style = getComputedStyle(element);
  const [hue, muted, line] = ['--hue', '--muted', '--line'].map((name) => style.getPropertyValue(name));
  const axis = {
    stroke: muted,
    font: `11px ${style.fontFamily}`,
    grid: { stroke: line, width: 1 },
    ticks: { show: false },
  };
  const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 5 });
  const label = (value: number): string =>
    value !== 0 && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-4) ? value.toExponential(1) : compact.format(value);
  return {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [8, 40, 0, 0],
    legend: { show: false },
    scales: { x: { time: false }, y: { range: (_plot, low, high) => rangeOf(low ?? 0, high ?? 0) } },
    cursor: {
      y: false,
      points: { show: false },
      sync: { key: 'run' },
      drag: { setScale: false },
      bind: { dblclick: () => () => null },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: (_plot, _axis, from, to) => {
          // The ticks of a short range have more digits.
          if (to - from < 0.01) return 160;
          return to - from < 10 ? 100 : 76;
        },
        incrs: TIME_SPACINGS,
        values: (_plot, ticks, _axis, _space, spacing) => ticks.map((tick) => tickText(tick, spacing)),
      },
      {
        ...axis,
        size: 48,
        space: 24,
        incrs: ({ data }) => spacingsFor(data[1]),
        values: (_plot, ticks) => ticks.map(label),
      },
    ],
    series: [
      {},
      {
        stroke: hue,
        width: 1.75,
        paths: uPlot.paths.stepped?.({ align: 1 }),
        // The last point only carries the last value on to the end.
        points: {
          size: 5,
          fill: hue,
          filter: ({ data }) => [...data[0].keys()].slice(0, data[0].length > 60 ? 0 : -1),
        },
      },
    ],
    hooks: {
      setCursor: [
        (plot) => onCursor((plot.cursor.left ?? -1) < 0 ? undefined : plot.posToVal(plot.cursor.left ?? 0, 'x')),
      ],
      setSelect: [
        (plot) => {
          const { left, width } = plot.select;
          if (width > 4) onRange([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')]);
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
    },
  };
}

function Plot({ name, series: { times, values }, link, hue, end, range: [from, to], onRange }: PlotProps) {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const width = useWidth(box);
  const isDark = useIsDark();
  const [cursor, setCursor] = useState<number>();
  useLayoutEffect(() => {
    const element = box.current as HTMLElement;
    plot.current = new uPlot(optionsFor(element, setCursor, onRange), [[], []], element);
    return () => plot.current?.destroy();
  }, [isDark, onRange]);
  useLayoutEffect(() => {
    const chart = plot.current as uPlot;
    if (width > 0 && width !== chart.width) chart.setSize({ width, height: HEIGHT });
    chart.setData(
      [
        [...times, Math.max(end, times.at(-1) ?? 0)],
        [...values, values.at(-1)],
      ],
      false,
    );
    chart.setScale('x', { min: from, max: to });
  }, [times, values, end, from, to, width, isDark]);
  const at = cursor === undefined ? times.length - 1 : times.findLastIndex((time) => time <= cursor);
  const reading = at < 0 ? 'no value yet' : `${numberText(values[at] ?? Number.NaN)} since ${clockText(times[at])}`;
  return (
    <figure class={`plot ${hue}`}>
      <figcaption>
        <Named hue={hue}>{name}</Named>
        <span class="reading">{reading}</span>
      </figcaption>
      <div
        ref={box}
        onDblClick={() => onRange()}
        role="img"
        aria-label={`Step plot of ${count(link.events, 'value')}`}
      />
    </figure>
  );
}

/** `end` is in seconds. */
export function PlotsView({ domains, rows, end }: Pick<RunModel, 'domains' | 'rows'> & { end: number }) {
  const plots = useMemo(() => plotsOf(rows), [rows]);
  const [limit, setLimit] = useState(PLOTS_AT_ONCE);
  const [chosen, setRange] = useState<Range>();
  if (plots.length === 0) return null;
  const whole = end || 1;
  const [from, to] = chosen ?? [0, whole];
  const move = (factor: number, shift: number): void => {
    const span = clamp((to - from) / factor, whole * 1e-9, whole);
    const start = clamp((from + to - span) / 2 + shift * span, 0, whole - span);
    setRange(span === whole ? undefined : [start, start + span]);
  };
  const hueOf = huesOf(domains);
  const thinning = plots.some(({ link }) => link.envelope)
    ? ' A busy port is drawn by the least, greatest and last value of each of a few hundred stretches, so no peak is lost.'
    : '';
  const sampling = plots.some(({ link, isThinned }) => isThinned && !link.envelope)
    ? ' Some plots lack the events that this page does not hold.'
    : '';
  return (
    <Card
      title="Numeric ports"
      tools={
        <>
          <span class="joined">
            <Button name="Earlier" disabled={from <= 0} onClick={() => move(1, -0.5)}>
              ←
            </Button>
            <Button name="Later" disabled={to >= whole} onClick={() => move(1, 0.5)}>
              →
            </Button>
          </span>
          <Zoom onZoom={(factor) => move(factor, 0)} onFit={() => setRange(undefined)} />
        </>
      }
      note={`Drag across a plot to zoom them all.${thinning}${sampling}`}
    >
      <div class="plots">
        {plots.slice(0, limit).map((plot) => (
          <Plot
            key={plot.name}
            {...plot}
            hue={hueOf(plot.link.from)}
            end={whole}
            range={[from, to]}
            onRange={setRange}
          />
        ))}
      </div>
      {plots.length > limit && (
        <p>
          <Button onClick={() => setLimit(limit + PLOTS_AT_ONCE)}>Show more ({plots.length - limit} left)</Button>
        </p>
      )}
    </Card>
  );
}
