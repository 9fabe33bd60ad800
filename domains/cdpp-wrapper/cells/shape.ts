export type Position = readonly number[];

/** The size of a space. Its cells are numbered from 0, with the last coordinate fastest. */
export class Shape {
  readonly cells: number;

  constructor(readonly sizes: Position) {
    this.cells = sizes.reduce((product, size) => product * size, 1);
  }

  /** Undefined for a position outside the space. */
  cellAt(position: Position): number | undefined {
    const { sizes } = this;
    if (position.length !== sizes.length || !position.every((at, axis) => at >= 0 && at < sizes[axis]))
      return undefined;
    return position.reduce((cell, at, axis) => cell * sizes[axis] + at, 0);
  }

  positionOf(cell: number): number[] {
    const position = [...this.sizes];
    for (let axis = position.length - 1, rest = cell; axis >= 0; axis--) {
      position[axis] = rest % this.sizes[axis];
      rest = Math.floor(rest / this.sizes[axis]);
    }
    return position;
  }

  text(cell: number): string {
    return `(${this.positionOf(cell).join(',')})`;
  }

  /** Visits the part of a box that is inside the space, as runs of cells from `start` up to but not including `end`. */
  forEachRun(low: Position, high: Position, visit: (start: number, end: number) => void): void {
    const walk = (axis: number, prefix: number): void => {
      const first = prefix * this.sizes[axis];
      const from = first + Math.max(low[axis], 0);
      const to = first + Math.min(high[axis] + 1, this.sizes[axis]);
      if (axis < this.sizes.length - 1) for (let at = from; at < to; at++) walk(axis + 1, at);
      else if (from < to) visit(from, to);
    };
    walk(0, 0);
  }

  toString(): string {
    return this.sizes.join('x');
  }
}
