import type { ComponentChildren } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatTime } from '../../../../schemas/time.js';
import type { ReportData } from '../../report-data.js';
import { clamp, durationText, numberText } from '../format.js';
import { inflated } from '../page-data.js';
import { type Colouring, colouringOf, cssOf, RAMP } from './colouring.js';
import { Button, Card, Choice, Guard, useIsDark, useWidth } from './parts.js';
import { Player } from './player.js';

const MOST_KEYS = 24;
/** A history plays in about this many milliseconds, unless that would be a crawl or a blur. */
const PLAYING_TIME = 10_000;
const MOVES: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

type CellHistory = ReportData['films'][number];

function Legend({ colouring: { keys, ramp } }: { colouring: Colouring }) {
  return (
    <div class="legend">
      {keys.slice(0, MOST_KEYS).map(({ text, rgb }) => (
        <span key={text}>
          <i style={{ background: cssOf(rgb) }} />
          {text}
        </span>
      ))}
      {keys.length > MOST_KEYS && `and ${keys.length - MOST_KEYS} more`}
      {ramp && (
        <span>
          {numberText(ramp.low)}
          <i class="ramp" style={{ background: `linear-gradient(to right, ${RAMP.map(cssOf)})` }} />
          {numberText(ramp.high)}
        </span>
      )}
    </div>
  );
}

function summaryOf({ sizes, strides, quantum }: CellHistory): string {
  const thinned = strides.some((stride) => stride > 1)
    ? ` One cell in each block of ${strides.join(' × ')} is shown.`
    : '';
  const joined =
    quantum === '1'
      ? ''
      : ` There were too many changes to keep: a frame is the last state of each ${durationText(Number(quantum) / 1e9)} or so.`;
  return `${sizes.join(' × ')} cells.${thinned}${joined}`;
}

interface SpaceProps {
  history: CellHistory;
  tools: ComponentChildren;
}

/** A browser inflates in the background, so the space appears a moment later. */
function PackedSpace({ history, tools }: SpaceProps) {
  const [state, setState] = useState<{ ready?: { history: CellHistory; packed: Uint8Array }; error?: unknown }>({});
  useLayoutEffect(() => {
    inflated(history.changes).then(
      (packed) => setState({ ready: { history, packed } }),
      (error) => setState({ error }),
    );
  }, [history]);
  if (state.error) throw state.error;
  return state.ready ? <Space {...state.ready} tools={tools} /> : null;
}

function Space({ history, packed, tools }: SpaceProps & { packed: Uint8Array }) {
  const player = useMemo(() => new Player(history, packed), [history, packed]);
  const { frames, rows, columns, layers } = player;
  const last = frames.length - 1;
  const [frame, setFrame] = useState(last);
  const [isPlaying, setIsPlaying] = useState(false);
  const [layer, setLayer] = useState(0);
  const [plane, setPlane] = useState(0);
  const [usesPalette, setUsesPalette] = useState(true);
  const [cell, setCell] = useState<number>();
  const stage = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const room = useWidth(stage);
  const isDark = useIsDark();
  const colouring = useMemo(
    () => colouringOf(player.valuesIn(layer, plane), isDark, usesPalette ? history.palette : undefined),
    [player, layer, plane, isDark, usesPalette, history],
  );
  player.seek(frame);

  useLayoutEffect(() => {
    const image = new ImageData(columns, rows);
    for (let at = 0; at < rows * columns; at++) {
      const rgb = colouring.of(player.valueAt(at, layer, plane));
      if (rgb) image.data.set(rgb, 4 * at);
      image.data[4 * at + 3] = rgb ? 255 : 0;
    }
    canvas.current?.getContext('2d')?.putImageData(image, 0, 0);
  }, [player, frame, layer, plane, colouring]);
  useEffect(() => {
    if (!isPlaying) return;
    if (frame === last) return setIsPlaying(false);
    const timer = setTimeout(() => setFrame(frame + 1), clamp(PLAYING_TIME / last, 16, 300));
    return () => clearTimeout(timer);
  }, [isPlaying, frame, last]);

  const fitted = Math.min(room / columns, (room > 800 ? 540 : 400) / rows, 48);
  const size = fitted >= 2 ? Math.floor(fitted) : fitted;
  const cellAt = (row: number, column: number): number =>
    clamp(Math.floor(row), 0, rows - 1) * columns + clamp(Math.floor(column), 0, columns - 1);
  const point = (event: PointerEvent): void => {
    const { top, left, width, height } = (canvas.current as HTMLElement).getBoundingClientRect();
    setCell(cellAt(((event.clientY - top) / height) * rows, ((event.clientX - left) / width) * columns));
  };
  const play = (): void => {
    if (!isPlaying && frame === last) setFrame(0);
    setIsPlaying(!isPlaying);
  };
  const row = Math.floor((cell ?? 0) / columns);
  const column = (cell ?? 0) % columns;
  const onKeyDown = (event: KeyboardEvent): void => {
    const move = MOVES[event.key]?.map((step) => step * (event.shiftKey ? 10 : 1));
    if (!move && event.key !== ' ') return;
    event.preventDefault();
    if (move) setCell(cell === undefined ? 0 : cellAt(row + move[0], column + move[1]));
    else play();
  };
  const time = frame === 0 ? 'initial state' : formatTime(frames[frame].time);
  const layerNames = Array.from(
    { length: layers },
    (_, at) => [`${at}`, player.positionOf(0, at).slice(2).join()] as const,
  );
  return (
    <Card
      title={`Cell space ${history.name}`}
      note={summaryOf(history)}
      tools={
        <>
          {tools}
          {layers > 1 && (
            <Choice label="Layer" value={`${layer}`} options={layerNames} onChange={(at) => setLayer(Number(at))} />
          )}
          {history.planes.length > 1 && (
            <Choice
              label="Port"
              value={history.planes[plane]}
              options={history.planes}
              onChange={(name) => setPlane(history.planes.indexOf(name))}
            />
          )}
          {history.palette && (
            <Choice
              label="Colours"
              value={usesPalette ? 'Palette' : 'Automatic'}
              options={['Palette', 'Automatic']}
              onChange={(name) => setUsesPalette(name === 'Palette')}
            />
          )}
        </>
      }
    >
      <div ref={stage} class="stage">
        <div
          class={size >= 8 ? 'space ruled' : 'space'}
          role="application"
          aria-label="Cells. The arrow keys choose one, and the space bar plays."
          tabindex={0}
          style={{ width: `${size * columns}px`, height: `${Math.max(size * rows, 24)}px`, '--cell': `${size}px` }}
          onPointerMove={point}
          onPointerDown={point}
          onPointerLeave={({ pointerType }) => pointerType === 'mouse' && setCell(undefined)}
          onKeyDown={onKeyDown}
        >
          <canvas ref={canvas} width={columns} height={rows} />
          {cell !== undefined && (
            <i
              style={{
                top: `${(100 * row) / rows}%`,
                left: `${(100 * column) / columns}%`,
                width: `${100 / columns}%`,
                height: `${100 / rows}%`,
              }}
            />
          )}
        </div>
      </div>
      <div class="caption">
        <Legend colouring={colouring} />
        <output aria-label="Cell" class={cell === undefined ? 'muted' : 'time'}>
          {cell === undefined
            ? 'Point at a cell'
            : `(${player.positionOf(cell, layer)}) = ${numberText(player.valueAt(cell, layer, plane))}`}
        </output>
      </div>
      <div class="player">
        <Button kind="primary" disabled={last === 0} onClick={play}>
          {isPlaying ? 'Pause' : 'Play'}
        </Button>
        <input
          type="range"
          aria-label="Time"
          aria-valuetext={time}
          min={0}
          max={last}
          value={frame}
          onInput={(event) => setFrame(event.currentTarget.valueAsNumber)}
        />
        <span class="time">{time}</span>
      </div>
    </Card>
  );
}

export function CellsView({ histories }: { histories: readonly CellHistory[] }) {
  const [chosen, choose] = useState(0);
  const names = histories.map(({ domain, name }, at) => [`${at}`, `${domain}: ${name}`] as const);
  const tools = histories.length > 1 && (
    <Choice label="Space" value={`${chosen}`} options={names} onChange={(at) => choose(Number(at))} />
  );
  return (
    <Guard key={chosen} title={`Cell space ${histories[chosen].name}`}>
      <PackedSpace history={histories[chosen]} tools={tools} />
    </Guard>
  );
}
