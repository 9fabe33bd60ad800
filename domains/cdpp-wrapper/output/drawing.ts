// The text grids of CD++'s DrawLog tool.
import { InputError, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import type { SpaceDefinition } from '../cells/space-definition.js';
import { formatClock, parseClock, TIME_HINT } from '../clock.js';
import { Findings, type Place } from '../files/findings.js';
import { DEFAULT_FORMAT, formatValue, MOST_PRECISION, MOST_WIDTH, type NumberFormat } from './format.js';
import type { TextSink } from './sink.js';

/** What to draw, as a user asks for it. */
export interface DrawingRequest {
  /** May be left out when the model has one cell space. */
  coupledModel?: string;
  neighborPort?: string;
  width?: number;
  precision?: number;
  notPrintZero?: boolean;
  startTime?: string;
  timeInterval?: string;
  /** Prints the bare values of this plane, counted from 1. */
  plane?: number;
}

export interface DrawingPlan {
  space: SpaceDefinition;
  port: number;
  format: NumberFormat;
  hideZero: boolean;
  start: Time;
  /** Without one, a grid is drawn for each time at which a cell gave a value. */
  interval?: Time;
  plane?: number;
}

/** Checks a request against a model's spaces. Throws an `InputError` with every mistake. */
export function planDrawing(
  spaces: readonly SpaceDefinition[],
  request: DrawingRequest,
  place: Place = {},
): DrawingPlan {
  const names = spaces.map(({ name }) => name);
  const name = request.coupledModel?.toLowerCase() ?? (names.length === 1 ? names[0] : '');
  const space = spaces[names.indexOf(name)];
  if (!space) {
    const fault = name ? `there is no cell space ${quote(name)} to draw.` : 'name the cell space to draw.';
    throw new InputError([{ ...place, message: `${fault} ${suggest(name, names)}` }]);
  }

  const findings = new Findings();
  const whole = (what: string, value: number, least: number, most: number): number => {
    if (!(Number.isInteger(value) && value >= least && value <= most)) {
      findings.error(place, `the ${what} of a drawing is a whole number from ${least} to ${most}.`);
    }
    return value;
  };
  const time = (text?: string): Time | undefined =>
    text ? (parseClock(text) ?? findings.error(place, `${quote(text)} is not a time. ${TIME_HINT}`)) : undefined;
  const portName = request.neighborPort?.toLowerCase() || 'out';
  const port = space.ports.indexOf(portName);
  if (port < 0) findings.error(place, `${name} has no port ${quote(portName)}. ${suggest(portName, space.ports)}`);
  const plan = {
    space,
    port,
    format: {
      width: whole('width', request.width ?? DEFAULT_FORMAT.width, 1, MOST_WIDTH),
      precision: whole('precision', request.precision ?? DEFAULT_FORMAT.precision, 0, MOST_PRECISION),
    },
    hideZero: request.notPrintZero ?? false,
    start: time(request.startTime) ?? 0n,
    interval: time(request.timeInterval) || undefined,
    plane: request.plane === undefined ? undefined : whole('plane', request.plane, 1, space.shape.sizes[2] ?? 1),
  };
  findings.conclude();
  return plan;
}

export type DrawingState = [values: Float64Array, next: Time | null];

/** Turns the outputs of a space's cells, in time order, into grids. */
export class Drawing {
  readonly #values: Float64Array;
  /** The time of the next grid, or null once all are drawn. */
  #next: Time | null;

  constructor(
    readonly plan: DrawingPlan,
    private readonly sink: TextSink,
  ) {
    this.#values = plan.space.initialValues.slice();
    this.#next = plan.start;
  }

  record(time: Time, cell: number, value: number): void {
    const { interval } = this.plan;
    while (this.#next !== null && this.#next < time) {
      this.#draw(this.#next);
      this.#next = interval ? this.#next + interval : time;
    }
    this.#values[cell] = value;
  }

  save(): DrawingState {
    return [this.#values, this.#next];
  }

  restore([values, next]: DrawingState): void {
    this.#values.set(values);
    this.#next = next;
  }

  finish(): void {
    if (this.#next !== null) this.#draw(this.#next);
    this.#next = null;
  }

  #text(cell: number): string {
    const { space, format, hideZero } = this.plan;
    const value = this.#values[cell];
    if (hideZero && Math.abs(value) <= 1e-8) return ' '.repeat(format.width);
    return formatValue(space.tuples.unpack(value), format);
  }

  #draw(time: Time): void {
    const { space, format, plane } = this.plan;
    const line = (text: string): void => this.sink.write(`${text}\n`);
    const [rows, columns, planes = 1] = space.shape.sizes;
    const joined = (count: number, text: (index: number) => string): string =>
      Array.from({ length: count }, (_, index) => text(index)).join('');
    const row = (i: number, k: number): string => joined(columns, (j) => this.#text((i * columns + j) * planes + k));

    // CD++ 4.1 gives every grid the line number 1, and viewers look for these words.
    line(plane === undefined ? `Line : 1 - Time: ${formatClock(time)}` : '');
    if (space.shape.sizes.length > 3) {
      for (let cell = 0; cell < space.shape.cells; cell++)
        line(`\t${space.shape.text(cell)} = ${space.tuples.text(this.#values[cell])}`);
      line('\n');
    } else if (plane !== undefined) {
      for (let i = 0; i < rows; i++) line(row(i, plane - 1));
    } else {
      const heading = joined(columns, (j) => String(format.width < 2 ? j % 10 : j).padStart(format.width));
      const border = `    +${'-'.repeat(columns * format.width)}+`.repeat(planes);
      line(`     ${heading} `.repeat(planes));
      line(border);
      for (let i = 0; i < rows; i++) line(joined(planes, (k) => `${String(i).padStart(4)}|${row(i, k)}|`));
      line(`${border}\n`);
    }
  }
}
