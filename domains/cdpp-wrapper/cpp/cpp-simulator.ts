import { DomainLost } from '../../../schemas/domain.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import type { Time } from '../../../schemas/time.js';
import type { Warn } from '../../kit/engine.js';
import { AdvanceRounder } from '../../kit/rounding.js';
import type { AtomicComponent } from '../model/definition.js';
import type { Interruptible, Message } from '../simulation/simulator.js';
import { numberText, parseNumber, parseTuple, tupleText } from '../values.js';
import { AtomicFailure, type AtomicsProcess } from './atomics-process.js';

/** The error of a call, with the atomic's name and the user's line. */
export function blamed({ name }: AtomicComponent, error: unknown): Error {
  const place = error instanceof AtomicFailure ? error.place : undefined;
  const message = `atomic ${quote(name)}: ${messageOf(error)}${place ? ` (${place.file}:${place.line})` : ''}`;
  return error instanceof DomainLost ? new DomainLost(message) : new Error(message, { cause: error });
}

/** C++ writes 17 digits, and a value leaves in its shortest exact form. */
function shortest(text: string): string {
  const items = parseTuple(text);
  if (items) return tupleText(items);
  if (text === '[]') return text;
  return numberText(parseNumber(text) ?? Number.NaN);
}

/** Keeps the timer of one C++ atomic, whose functions run in another process. */
export class CppSimulator implements Interruptible {
  #now = 0n;
  #timer: Time | null = null;
  #sent: Message[] = [];
  readonly #rounder: AdvanceRounder;

  constructor(
    private readonly component: AtomicComponent,
    private readonly process: AtomicsProcess,
    warn: Warn,
  ) {
    this.#rounder = new AdvanceRounder(component.name, warn);
  }

  initialize(): void {
    this.#change('init', 0n);
  }

  nextTime(): Time | null {
    return this.#sent.length > 0 ? this.#now : this.#timer;
  }

  output(time: Time): readonly Message[] {
    if (this.#timer === time) this.#call('output', time);
    return this.takeSent();
  }

  takeSent(): readonly Message[] {
    return this.#sent.splice(0);
  }

  transition(time: Time, bag: readonly Message[]): void {
    if (this.#timer === time) this.#change('due', time, bag);
    else if (bag.length > 0) this.interrupt(time, bag);
  }

  interrupt(time: Time, bag: readonly Message[]): void {
    this.#change('input', time, bag);
  }

  #change(name: string, time: Time, bag: readonly Message[] = []): void {
    const left = this.#timer === null ? '' : String(this.#timer - time);
    const duration = this.#call(name, time, [left, ...bag.flatMap(({ port, value }) => [port.name, value])]);
    if (duration.startsWith('-')) throw blamed(this.component, `it set its timer to a negative time, ${duration} ns`);
    this.#timer = duration === '' ? null : time + BigInt(duration);
  }

  #call(name: string, time: Time, fields: readonly string[] = []): string {
    this.#now = time;
    try {
      const { lines, result } = this.process.call(name, this.component, [String(time), ...fields]);
      for (const [kind, first, value] of lines) {
        if (kind === 'rounded') this.#rounder.round(Number(first), this.process.hasDrawn(this.component));
        // A port that is not an output, and is not linked as one, leads nowhere.
        const port = kind === 'output' && this.component.outputs.get(first);
        if (port) this.#sent.push({ port, value: shortest(value) });
      }
      return result;
    } catch (error) {
      throw blamed(this.component, error);
    }
  }
}
