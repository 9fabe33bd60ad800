// Records cell spaces for the report, at a bounded cost however large the space and however long the run.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import {
  type CellFilm,
  type CellFilms,
  type Changes,
  FILMS_FILE,
  FILMS_VERSION,
  packChanges,
  productOf,
  type Shade,
  shownSizes,
  unpackChanges,
} from '../../../schemas/cell-film.js';
import { messageOf } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import type { Leaf, SpaceComponent } from '../model/definition.js';
import { type Frame, Reel, type ReelLimits } from './reel.js';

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

/** One space's film. */
export class Film {
  /** For each cell, its number among those that are shown, counted from 1; or 0. */
  readonly samples: Int32Array;
  readonly #strides: number[];
  /** How many elements of a tuple are shown. */
  readonly #width: number = 1;
  readonly #planes: string[];
  readonly #initial: Float64Array;
  readonly #limits: ReelLimits;
  #reel: Reel;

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
    this.#reel = new Reel(this.#initial, this.#limits);
  }

  advance(time: Time): void {
    this.#reel.advance(time);
  }

  /** Takes an output of the cell that has this entry in `samples`. */
  see(sample: number, port: number, value: number): void {
    const first = (sample - 1) * this.#planes.length + port * this.#width;
    for (let at = 0; at < this.#width; at++) this.#reel.set(first + at, this.#element(value, at));
  }

  /** Becomes the film of the whole space, from those of its parts. */
  join(parts: readonly CellFilm[], until?: Time): void {
    const framesOf = ({ times, counts, changes }: CellFilm): Frame[] =>
      unpackChanges(inflateSync(Buffer.from(changes, 'base64')), counts)
        .map((frame, at) => ({ ...frame, time: BigInt(times[at]) }))
        .slice(1);
    const level = Math.max(0, ...parts.map(({ quantum }) => BigInt(quantum).toString(2).length - 1));
    const frames = parts.flatMap(framesOf).filter(({ time }) => time <= (until ?? time));
    this.#reel = new Reel(this.#initial, this.#limits, BigInt(level));
    this.#reel.play(frames.sort((a, b) => Number(a.time - b.time)));
  }

  finish(): CellFilm {
    const slots = new Int32Array(this.#initial.length).map((_, slot) => slot);
    const frames = [{ time: 0n, slots, values: this.#initial }, ...this.#reel.finish()];
    const scratch = new Float64Array(slots.length);
    const packed = packChanges(frames.map((frame) => inSlotOrder(frame, scratch)));
    return {
      name: this.component.uniqueName,
      sizes: [...this.component.space.shape.sizes],
      strides: this.#strides,
      planes: this.#planes,
      palette: this.palette,
      quantum: String(1n << this.#reel.level),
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

export interface FilmSettings {
  /** By the name of a space. */
  palettes?: ReadonlyMap<string, Shade[]>;
  /** Where `close` writes them. */
  folder?: string;
  warn?(message: string): void;
}

/** The films of a model's spaces. Trouble with them is never a reason for a run to fail. */
export class Films {
  readonly #films = new Map<Leaf, Film>();
  #file?: string;

  constructor(
    leaves: readonly Leaf[],
    private readonly settings: FilmSettings = {},
  ) {
    const { palettes, folder } = settings;
    const spaces = leaves.filter((leaf) => leaf.kind === 'space');
    for (const leaf of spaces) this.#films.set(leaf, new Film(leaf, spaces.length, palettes?.get(leaf.name)));
    this.#file = folder === undefined ? undefined : path.join(folder, FILMS_FILE);
    this.#withFile((file) => rmSync(file, { force: true }));
  }

  of(leaf: Leaf): Film | undefined {
    return this.#films.get(leaf);
  }

  /** Takes over what the parts of a split model left in their folders. Without all of it, there are no films. */
  join(folders: readonly string[], until?: Time): void {
    const files = folders.map((folder) => path.join(folder, FILMS_FILE));
    try {
      const parts = files.map((file): CellFilms => JSON.parse(readFileSync(file, 'utf8')));
      if (parts.some(({ version }) => version !== FILMS_VERSION)) this.#films.clear();
      for (const [at, film] of [...this.#films.values()].entries())
        film.join(
          parts.map(({ spaces }) => spaces[at]),
          until,
        );
    } catch {
      // A part that was killed has written none.
      this.#films.clear();
    }
    for (const file of files) this.#withFile(() => rmSync(file, { force: true }));
  }

  finish(): CellFilm[] {
    return [...this.#films.values()].map((film) => film.finish());
  }

  close(): void {
    const written = (): CellFilms => ({ version: FILMS_VERSION, spaces: this.finish() });
    if (this.#films.size > 0) this.#withFile((file) => writeFileSync(file, `${JSON.stringify(written())}\n`));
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
