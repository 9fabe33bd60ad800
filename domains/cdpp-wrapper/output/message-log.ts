import type { Time } from '../../../schemas/time.js';
import type { CellWatcher } from '../cells/cell-space.js';
import { outputPortName } from '../cells/space-definition.js';
import { formatClock } from '../clock.js';
import { type Component, NO_CELL, type Port, type SpaceComponent } from '../model/definition.js';
import { formatText, formatValue, type NumberFormat } from './format.js';
import type { TextSink } from './sink.js';

/** Init, internal, collect, input, output, done, and the synchronisation messages that only parallel CD++ has. */
export const MESSAGE_TYPES = 'I*@XYDS';

/** The letters of CD++'s `-L` in upper case, or undefined if one of them is not a type of message. */
export function parseMessageTypes(letters: string): string | undefined {
  const types = letters.toUpperCase();
  return types && [...types].every((type) => MESSAGE_TYPES.includes(type)) ? types : undefined;
}

const withId = (name: string, id: number): string => `${name}(${id < 10 ? '0' : ''}${id})`;
const label = (model?: Component): string => (model ? withId(model.name, model.id) : withId('ParallelRoot', 0));
const cellLabel = ({ name, id, space }: SpaceComponent, cell: number): string =>
  withId(name + space.shape.text(cell), id + 1 + cell);

/** Writes messages in the line format of CD++ 4.1, all in one file. */
export class MessageLog {
  #time: Time | undefined;
  #clock = '';

  constructor(
    private readonly sink: TextSink,
    private readonly types: string,
    private readonly format: NumberFormat,
  ) {}

  #line(type: string, time: Time, rest: string): void {
    if (time !== this.#time) this.#clock = formatClock(time);
    this.#time = time;
    this.sink.write(`0 / L / ${type} / ${this.#clock} / ${rest}\n`);
  }

  /** A coordinator tells a component to start, to give its outputs, or to make its transition. */
  order(type: 'I' | '@' | '*', time: Time, model: Component): void {
    if (this.types.includes(type)) this.#line(type, time, `${label(model.parent)} / ${label(model)}`);
  }

  done(time: Time, model: Component, next: Time | null): void {
    if (!this.types.includes('D')) return;
    const advance = formatClock(next === null ? null : next - time);
    this.#line('D', time, `${label(model)} / ${advance} / ${label(model.parent)}`);
  }

  value(time: Time, { owner, cell, name, isInput }: Port, value: string): void {
    const type = isInput ? 'X' : 'Y';
    if (!this.types.includes(type)) return;
    const ofCell = owner.kind === 'space' && cell !== NO_CELL;
    // What a cell shows its neighbours is logged by the watcher, linked or not.
    if (ofCell && !isInput && owner.space.ports.some((_, port) => outputPortName(owner.space, port) === name)) return;
    const [inner, outer] = ofCell ? [cellLabel(owner, cell), label(owner)] : [label(owner), label(owner.parent)];
    const [from, to] = isInput ? [outer, inner] : [inner, outer];
    this.#line(type, time, `${from} / ${name} / ${formatText(value, this.format)} / ${to}`);
  }

  cellWatcher(model: SpaceComponent): CellWatcher | undefined {
    if (!this.types.includes('Y')) return undefined;
    const { space } = model;
    const ports = space.ports.map((_, port) => outputPortName(space, port));
    const receiver = label(model);
    return (time, cell, port, value) => {
      const text = formatValue(space.tuples.unpack(value), this.format);
      this.#line('Y', time, `${cellLabel(model, cell)} / ${ports[port]} / ${text} / ${receiver}`);
    };
  }
}
