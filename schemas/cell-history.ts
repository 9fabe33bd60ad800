// `cells.json`: how an engine shows its cell spaces to the report. docs/report.md describes it for engine authors.

export const CELL_HISTORY_FILE = 'cells.json';
export const CELL_HISTORY_VERSION = 1;

/** The colour of the values from `from` up to `to`. */
export interface Shade {
  from: number;
  to: number;
  rgb: [number, number, number];
}

/** One cell space through a run. */
export interface StoredCellHistory {
  name: string;
  /** The space's size on each axis, of which every `strides`-th cell is shown. */
  sizes: number[];
  strides: number[];
  /** The names of the values that each cell has. */
  planes: string[];
  palette?: Shade[];
  /** Nanoseconds. Changes within one stretch of this length share a frame, which has the time of the last. */
  quantum: string;
  /** Each frame's time in nanoseconds, and its number of changes. The first frame is the initial state. */
  times: string[];
  counts: number[];
  /** The changes, as `packChanges` lays them out, compressed as zlib does, in base64. */
  changes: string;
}

export interface CellHistoryFile {
  version: number;
  spaces: StoredCellHistory[];
}

/** A slot is `cell * planes + plane`, counting shown cells with the last axis fastest. Each starts at 0. */
export interface Changes {
  slots: Int32Array;
  values: Float64Array;
}

export const shownSizes = ({ sizes, strides }: Pick<StoredCellHistory, 'sizes' | 'strides'>): number[] =>
  sizes.map((size, axis) => Math.ceil(size / strides[axis]));

export const productOf = (numbers: readonly number[]): number => numbers.reduce((product, n) => product * n, 1);

/** All values as 64-bit floats, then each slot's distance from the one before as a 32-bit integer; little-endian. */
export function packChanges(frames: readonly Changes[]): Uint8Array {
  const total = frames.reduce((sum, { slots }) => sum + slots.length, 0);
  const view = new DataView(new ArrayBuffer(12 * total));
  let at = 0;
  let last = 0;
  for (const { slots, values } of frames) {
    for (let change = 0; change < slots.length; change++, at++) {
      view.setFloat64(8 * at, values[change], true);
      view.setInt32(8 * total + 4 * at, slots[change] - last, true);
      last = slots[change];
    }
  }
  return new Uint8Array(view.buffer);
}

export function unpackChanges(bytes: Uint8Array, counts: readonly number[]): Changes[] {
  const total = counts.reduce((sum, count) => sum + count, 0);
  if (bytes.length !== 12 * total) throw new Error('its changes do not fit its frames.');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  let last = 0;
  return counts.map((count) => {
    const slots = new Int32Array(count);
    const values = new Float64Array(count);
    for (let change = 0; change < count; change++, at++) {
      values[change] = view.getFloat64(8 * at, true);
      last += view.getInt32(8 * total + 4 * at, true);
      slots[change] = last;
    }
    return { slots, values };
  });
}
