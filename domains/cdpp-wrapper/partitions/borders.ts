// Which cells of a split space are seen from another partition, and how far the others are from them.
import type { Geometry } from '../cells/space-definition.js';

/** A cell further than this many hops from an exit is taken to be this far. */
const MOST_HOPS = 16;

/** The neighbour of a cell at an offset, or -1 if that is outside the space. */
function neighborOf({ shape: { sizes }, wrapped }: Geometry, cell: number, offset: readonly number[]): number {
  let neighbor = 0;
  for (let axis = sizes.length - 1, rest = cell, stride = 1; axis >= 0; axis--) {
    const size = sizes[axis];
    let at = (rest % size) + offset[axis];
    if (at < 0 || at >= size) {
      if (!wrapped) return -1;
      at = ((at % size) + size) % size;
    }
    neighbor += at * stride;
    stride *= size;
    rest = Math.floor(rest / size);
  }
  return neighbor;
}

/** For each cell that other partitions have in their neighbourhoods, those partitions. */
export function watchersOf(space: Geometry, owners: Uint8Array): Map<number, Set<number>> {
  const watchers = new Map<number, Set<number>>();
  const width = space.shape.sizes[space.shape.sizes.length - 1];
  const acrossRows = space.neighbors.map((offset) => offset.with(-1, 0));
  const ownerOfRow = Array.from({ length: owners.length / width }, (_, row) => {
    const first = row * width;
    for (let cell = first + 1; cell < first + width; cell++) if (owners[cell] !== owners[first]) return -1;
    return owners[first];
  });
  for (const [row, owner] of ownerOfRow.entries()) {
    for (const [index, offset] of space.neighbors.entries()) {
      const seenRow = neighborOf(space, row * width, acrossRows[index]);
      if (seenRow < 0 || (owner >= 0 && owner === ownerOfRow[seenRow / width])) continue;
      const step = offset[offset.length - 1];
      const shift = space.wrapped ? (step % width) + width : step;
      for (let column = 0; column < width; column++) {
        const seen = space.wrapped ? (column + shift) % width : column + shift;
        const watcher = owners[row * width + column];
        if (seen < 0 || seen >= width || owners[seenRow + seen] === watcher) continue;
        watchers.set(seenRow + seen, (watchers.get(seenRow + seen) ?? new Set<number>()).add(watcher));
      }
    }
  }
  return watchers;
}

/** For each own cell, the fewest cells that must give an output after it, the last of them being one of `exits`. */
export function hopsTo(space: Geometry, exits: readonly number[], owns: (cell: number) => boolean): Uint16Array {
  const hops = new Uint16Array(space.shape.cells).fill(MOST_HOPS);
  let front = exits;
  for (const cell of front) hops[cell] = 0;
  for (let count = 1; count < MOST_HOPS; count++) {
    const next: number[] = [];
    for (const cell of front) {
      for (const offset of space.neighbors) {
        const neighbor = neighborOf(space, cell, offset);
        if (neighbor < 0 || hops[neighbor] <= count || !owns(neighbor)) continue;
        hops[neighbor] = count;
        next.push(neighbor);
      }
    }
    front = next;
  }
  return hops;
}
