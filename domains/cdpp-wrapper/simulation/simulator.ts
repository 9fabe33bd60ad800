import type { Time } from '../../../schemas/time.js';
import type { Warn } from '../../kit/engine.js';
import { type AtomicComponent, type CompiledClass, type Port, portKey } from '../model/definition.js';

/** A value on a port of an atomic or a cell. */
export interface Message {
  port: Port;
  value: string;
}

/** A message in a saved state. Its port goes by its `portKey`. */
export type SavedMessage = [port: string, value: string];

export const saveMessage = ({ port, value }: Message): SavedMessage => [portKey(port.name, port.cell), value];

/** `ports` are the inputs or the outputs of the component that holds the message. */
export function restoreMessage([key, value]: SavedMessage, ports: ReadonlyMap<string, Port>): Message {
  return { port: ports.get(key) as Port, value };
}

/** Something that changes in a run. */
export interface Stateful<State = unknown> {
  /** A copy, as plain data. */
  getState(): State;
  /** It keeps no part of `state` that it will change, so that this can be given again. */
  setState(state: State): void;
}

/** By cell, then by port name. */
export function inPortOrder({ port: a }: Message, { port: b }: Message): number {
  if (a.cell !== b.cell) return a.cell - b.cell;
  if (a.name === b.name) return 0;
  return a.name < b.name ? -1 : 1;
}

/** Runs one atomic or one cell space. Its errors name the atomic or the cell. */
export interface Simulator {
  initialize(): void;
  /** When it next has something to send or an internal transition to make. */
  nextTime(): Time | null;
  /** Called once before each transition at `nextTime()`. Ordered by cell, then as they were sent. */
  output(time: Time): readonly Message[];
  /** The bag is ordered by cell, then by port name, then by source. */
  transition(time: Time, bag: readonly Message[]): void;
}

/** What classic tie-breaking needs besides, which a cell space cannot give. */
export interface Interruptible extends Simulator {
  /** An external transition, even if the timer ends now. */
  interrupt(time: Time, bag: readonly Message[]): void;
  /** What it has sent outside its output function. */
  takeSent(): readonly Message[];
}

/** The program of a `CompiledClass`, which runs its atomics in another process. */
export type CompiledProgram = CompiledClass['program'] & { start(seed: number, warn: Warn): CompiledRun };

/** That process, in one run. */
export interface CompiledRun {
  simulatorOf(atomic: AtomicComponent): Interruptible;
  reseed(seed: number): void;
  close(isNormal: boolean): void;
}
