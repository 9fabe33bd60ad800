import type { Time } from '../../schemas/time.js';
import type { PortValue } from '../kit/engine.js';

/** The contents of a DEVS message: values on ports. */
export type Message = readonly PortValue[];
export const EMPTY: Message = [];

/** What a simulator runs: an atomic, or a coupled model that has been made to look like one. */
export interface Behavior {
  initialize(t: Time): void;
  /** The time of the next internal event after a transition at `t`, or `null`. */
  nextAfter(t: Time): Time | null;
  out(t: Time): Message;
  deltint(t: Time): void;
  deltext(t: Time, x: Message): void;
  deltcon(t: Time, x: Message): void;
}

/** Where a simulator stands between two calls. */
export type SimulatorState = [tN: Time | null, output: Message];

/** The DEVS/SOA simulator, with that protocol's names for its operations. */
export class Simulator {
  private tN: Time | null = null;
  private input?: PortValue[];
  private output = EMPTY;

  constructor(readonly model: Behavior) {}

  initialize(t: Time): void {
    this.model.initialize(t);
    this.tN = this.model.nextAfter(t);
  }

  getTN(): Time | null {
    return this.tN;
  }

  lambda(t: Time): void {
    if (t === this.tN) this.output = this.model.out(t);
  }

  getOutput(): Message {
    return this.output;
  }

  getState(): SimulatorState {
    return [this.tN, this.output];
  }

  setState(state: SimulatorState): void {
    [this.tN, this.output] = state;
    this.input = undefined;
  }

  get hasInput(): boolean {
    return this.input !== undefined;
  }

  receiveInput(port: string, value: string): void {
    if (this.input) this.input.push({ port, value });
    else this.input = [{ port, value }];
  }

  /** Makes whichever transition the time and the input call for, if any. */
  deltfcn(t: Time): void {
    const { input, model } = this;
    const isDue = t === this.tN;
    if (input) {
      this.input = undefined;
      if (isDue) model.deltcon(t, input);
      else model.deltext(t, input);
    } else if (isDue) model.deltint(t);
    else return;
    this.output = EMPTY;
    this.tN = model.nextAfter(t);
  }
}
