// Records cell spaces for the report, at a bounded cost however large the space and however long the run.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import {
  CELL_HISTORY_FILE,
  CELL_HISTORY_VERSION,
  type CellHistoryFile,
  type Changes,
  packChanges,
  productOf,
  type Shade,
  type StoredCellHistory,
  shownSizes,
  unpackChanges,
} from '../../../schemas/cell-history.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import type { Leaf, SpaceComponent } from '../model/definition.js';
import { type Frame, FrameBuffer, type FrameBufferState, type FrameLimits } from './frame-buffer.js';
import type { Effect } from './sink.js';

/** The spaces of a model share the limits on slots and changes. */
const MOST = { cells: 65_536, slots: 262_144, changes: 600_000, frames: 1000, elements: 8 };

/** Thins out the longest axis first, so that the layers of a space stay whole. */
function stridesFor(sizes: readonly number[], mostCells: number): number[] {
  const layout = { sizes: [...sizes], strides: sizes.map(() => 1) };
  for (let shown = shownSizes(layout); productOf(shown) > mostCells; shown = shownSizes(layout)) {
    layout.strides[shown.indexOf(Math.max(...shown))]++;
  }
  return layout.strides;
}

/** Seven digits of a fraction are enough to look at, and take half the room. */
function rounded(value: number): number {
  if (Number.isNaN(value)) return Number.NaN;
  return Number.isInteger(value) ? value : Math.fround(value);
}

function inSlotOrder({ slots, values }: Changes, scratch: Float64Array): Changes {
  for (let at = 0; at < slots.length; at++) scratch[slots[at]] = values[at];
  const sorted = slots.toSorted();
  return { slots: sorted, values: new Float64Array(sorted).map((slot) => scratch[slot]) };
}

/** One space's history. */
export class CellHistory {
  /** For each cell, its number among those that are shown, counted from 1; or 0. */
  readonly samples: Int32Array;
  readonly #strides: number[];
  /** How many elements of a tuple are shown. */
  readonly #width: number = 1;
  readonly #planes: string[];
  readonly #initial: Float64Array;
  readonly #limits: FrameLimits;
  #buffer: FrameBuffer;

  constructor(
    private readonly component: SpaceComponent,
    spaces: number,
    private readonly palette?: Shade[],
  ) {
    const { shape, ports, initialValues, tuples, usesTuples } = component.space;
    for (const value of usesTuples ? initialValues : []) {
      const items = tuples.unpack(value);
      if (typeof items !== 'number') this.#width = Math.max(this.#width, Math.min(items.length, MOST.elements));
    }
    const elements = Array.from({ length: this.#width }, (_, at) => (this.#width > 1 ? `!${at}` : ''));
    this.#planes = ports.flatMap((port) => elements.map((element) => port + element));
    const room = Math.ceil(MOST.slots / spaces / this.#planes.length);
    this.#strides = stridesFor(shape.sizes, Math.min(MOST.cells, room));

    const cells: number[] = [];
    const visit = (axis: number, prefix: number): void => {
      if (axis === shape.sizes.length) cells.push(prefix);
      else
        for (let at = 0; at < shape.sizes[axis]; at += this.#strides[axis])
          visit(axis + 1, prefix * shape.sizes[axis] + at);
    };
    visit(0, 0);
    this.samples = new Int32Array(shape.cells);
    this.#initial = new Float64Array(cells.length * this.#planes.length);
    cells.forEach((cell, sample) => {
      this.samples[cell] = sample + 1;
      for (let plane = 0; plane < this.#planes.length; plane++) {
        this.#initial[sample * this.#planes.length + plane] = this.#element(initialValues[cell], plane % this.#width);
      }
    });
    this.#limits = { frames: MOST.frames, changes: MOST.changes / spaces };
    this.#buffer = new FrameBuffer(this.#initial, this.#limits);
  }

  advance(time: Time): void {
    this.#buffer.advance(time);
  }

  /** Takes an output of the cell that has this entry in `samples`. */
  see(sample: number, port: number, value: number): void {
    const first = (sample - 1) * this.#planes.length + port * this.#width;
    for (let at = 0; at < this.#width; at++) this.#buffer.set(first + at, this.#element(value, at));
  }

  save(): FrameBufferState {
    return this.#buffer.save();
  }

  restore(state: FrameBufferState): void {
    this.#buffer.restore(state);
  }

  /** Becomes the history of the whole space, from those of its parts. */
  join(parts: readonly StoredCellHistory[], until?: Time): void {
    const framesOf = ({ times, counts, changes }: StoredCellHistory): Frame[] =>
      unpackChanges(inflateSync(Buffer.from(changes, 'base64')), counts)
        .map((frame, at) => ({ ...frame, time: BigInt(times[at]) }))
        .slice(1);
    const level = Math.max(0, ...parts.map(({ quantum }) => BigInt(quantum).toString(2).length - 1));
    const frames = parts.flatMap(framesOf).filter(({ time }) => time <= (until ?? time));
    this.#buffer = new FrameBuffer(this.#initial, this.#limits, BigInt(level));
    this.#buffer.play(frames.sort((a, b) => Number(a.time - b.time)));
  }

  finish(): StoredCellHistory {
    const slots = new Int32Array(this.#initial.length).map((_, slot) => slot);
    const frames = [{ time: 0n, slots, values: this.#initial }, ...this.#buffer.finish()];
    const scratch = new Float64Array(slots.length);
    const packed = packChanges(frames.map((frame) => inSlotOrder(frame, scratch)));
    return {
      name: this.component.uniqueName,
      sizes: [...this.component.space.shape.sizes],
      strides: this.#strides,
      planes: this.#planes,
      palette: this.palette,
      quantum: String(1n << this.#buffer.level),
      times: frames.map(({ time }) => String(time)),
      counts: frames.map((frame) => frame.slots.length),
      changes: deflateSync(packed, { level: 3 }).toString('base64'),
    };
  }

  #element(value: number, at: number): number {
    const { usesTuples, tuples } = this.component.space;
    const items = usesTuples ? tuples.unpack(value) : value;
    if (typeof items !== 'number') return rounded(items[at] ?? Number.NaN);
    return at === 0 ? rounded(items) : Number.NaN;
  }
}

/** What a running space needs of its history. */
export type HistoryWriter = Pick<CellHistory, 'samples' | 'advance' | 'see'>;

export interface CellHistorySettings {
  /** By the name of a space. */
  palettes?: ReadonlyMap<string, Shade[]>;
  /** Where `close` writes them. */
  folder?: string;
  warn?(message: string): void;
  effect?: Effect;
}

/** The histories of a model's spaces. Trouble with them is never a reason for a run to fail. */
export class CellHistories {
  readonly #histories = new Map<Leaf, CellHistory>();
  #file?: string;

  constructor(
    leaves: readonly Leaf[],
    private readonly settings: CellHistorySettings = {},
  ) {
    const { palettes, folder } = settings;
    const spaces = leaves.filter((leaf) => leaf.kind === 'space');
    for (const leaf of spaces)
      this.#histories.set(leaf, new CellHistory(leaf, spaces.length, palettes?.get(leaf.name)));
    this.#file = folder === undefined ? undefined : path.join(folder, CELL_HISTORY_FILE);
    this.#withFile((file) => rmSync(file, { force: true }));
  }

  of(leaf: Leaf): HistoryWriter | undefined {
    const history = this.#histories.get(leaf);
    const { effect } = this.settings;
    if (!history || !effect) return history;
    return {
      samples: history.samples,
      advance: (time) => effect(() => history.advance(time)),
      see: (sample, port, value) => effect(() => history.see(sample, port, value)),
    };
  }

  save(): FrameBufferState[] {
    return [...this.#histories.values()].map((history) => history.save());
  }

  restore(states: readonly FrameBufferState[]): void {
    for (const [at, history] of [...this.#histories.values()].entries()) history.restore(states[at]);
  }

  /** Takes over what the parts of a split model left in their folders. Without all of it, there are no histories. */
  join(folders: readonly string[], until?: Time): void {
    const files = folders.map((folder) => path.join(folder, CELL_HISTORY_FILE));
    try {
      const parts = files.map((file): CellHistoryFile => JSON.parse(readFileSync(file, 'utf8')));
      if (parts.some(({ version }) => version !== CELL_HISTORY_VERSION)) this.#histories.clear();
      for (const [at, history] of [...this.#histories.values()].entries())
        history.join(
          parts.map(({ spaces }) => spaces[at]),
          until,
        );
    } catch {
      // A part that was killed has written none.
      this.#histories.clear();
    }
    for (const file of files) this.#withFile(() => rmSync(file, { force: true }));
  }

  finish(): StoredCellHistory[] {
    return [...this.#histories.values()].map((history) => history.finish());
  }

  close(): void {
    const written = (): CellHistoryFile => ({ version: CELL_HISTORY_VERSION, spaces: this.finish() });
    if (this.#histories.size > 0) this.#withFile((file) => writeFileSync(file, `${JSON.stringify(written())}\n`));
    this.#file = undefined;
  }

  #withFile(action: (file: string) => void): void {
    try {
      if (this.#file !== undefined) action(this.#file);
    } catch (error) {
      this.#file = undefined;
      this.settings.warn?.(`the report will lack its cell spaces: ${messageOf(error)}`);
    }
  }
}
