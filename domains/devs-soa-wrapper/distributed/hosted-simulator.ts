import { uncarriedCharacter } from '../../../schemas/characters.js';
import { messageOf, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { formatTime, type Time } from '../../../schemas/time.js';
import { badInput, outOfOrder, SoapFault } from '../../kit/soap/fault.js';
import { type Behavior, type Message, Simulator } from '../simulator.js';

/** A simulator for callers that we do not trust to keep the protocol. A call that it refuses changes nothing. */
export class HostedSimulator {
  private readonly simulator: Simulator;
  /** The latest time in any call. Absent until it is initialized. */
  private latest?: Time;
  private hasOutput = false;
  private failure?: SoapFault;

  constructor(
    readonly name: string,
    behavior: Behavior,
    private readonly inputs: readonly string[],
  ) {
    this.simulator = new Simulator(behavior);
  }

  get time(): Time {
    if (this.failure) throw this.failure;
    if (this.latest === undefined) throw outOfOrder(`${quote(this.name)} is not initialized. Call initialize first.`);
    return this.latest;
  }

  initialize(t: Time): void {
    if (this.latest !== undefined) throw outOfOrder(`${quote(this.name)} is initialized already.`);
    this.run(t, () => this.simulator.initialize(t));
  }

  getTN(): Time | null {
    return this.ready.getTN();
  }

  getOutput(): Message {
    return this.ready.getOutput();
  }

  checkPort(port: string): void {
    if (this.inputs.includes(port)) return;
    throw badInput(`${quote(this.name)} has no input port ${quote(port)}. ${suggest(port, this.inputs)}`);
  }

  receiveInput(port: string, value: string): void {
    this.checkPort(port);
    this.ready.receiveInput(port, value);
  }

  lambda(t: Time): void {
    const isDue = this.isDueAt(t);
    if (this.hasOutput) throw outOfOrder(`${quote(this.name)} has had lambda at ${formatTime(t)}. Call deltfcn next.`);
    this.run(t, () => {
      this.simulator.lambda(t);
      for (const { port, value } of this.simulator.getOutput()) {
        const character = uncarriedCharacter(value);
        if (character) throw new Error(`a value on ${quote(port)} holds ${character}, which XML cannot carry.`);
      }
    });
    this.hasOutput = isDue;
  }

  deltfcn(t: Time): void {
    if (this.isDueAt(t) && !this.hasOutput)
      throw outOfOrder(`${quote(this.name)} is due at ${formatTime(t)}. Call lambda before deltfcn.`);
    this.run(t, () => this.simulator.deltfcn(t));
    this.hasOutput = false;
  }

  private get ready(): Simulator {
    void this.time;
    return this.simulator;
  }

  /** Refuses a time before the last call's, or past the next event. */
  private isDueAt(t: Time): boolean {
    const { time, name } = this;
    const tN = this.simulator.getTN();
    if (t < time) {
      const message = `time goes backwards: ${quote(name)} is at ${formatTime(time)}, and this is ${formatTime(t)}.`;
      throw new SoapFault('Client.TimeGoesBack', message);
    }
    if (tN !== null && t > tN)
      throw outOfOrder(`${quote(name)} has an event at ${formatTime(tN)}, which ${formatTime(t)} would skip.`);
    return t === tN;
  }

  private run(t: Time, action: () => void): void {
    this.latest = t;
    try {
      action();
    } catch (error) {
      this.failure = new SoapFault('Server.ModelError', `at ${formatTime(t)}, ${messageOf(error)}`);
      throw this.failure;
    }
  }
}
