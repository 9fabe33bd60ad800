import { quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import type { Environment } from './atomic-behavior.js';
import { behaviorOf } from './digraph-to-atomic.js';
import type { Component } from './model.js';
import { type Message, Simulator } from './simulator.js';

/** The DEVS/SOA simulation service: a table of simulators, each reached by its name. */
export class SimulationService {
  private readonly simulators = new Map<string, Simulator>();

  newSimulator(name: string, model: Component, environment: Environment): void {
    this.simulators.set(name, new Simulator(behaviorOf(model, '', environment)));
  }

  initialize(name: string, t: Time): void {
    this.find(name).initialize(t);
  }

  getTN(name: string): Time | null {
    return this.find(name).getTN();
  }

  lambda(name: string, t: Time): void {
    this.find(name).lambda(t);
  }

  getOutput(name: string): Message {
    return this.find(name).getOutput();
  }

  receiveInput(name: string, port: string, value: string): void {
    this.find(name).receiveInput(port, value);
  }

  deltfcn(name: string, t: Time): void {
    this.find(name).deltfcn(t);
  }

  exit(name: string): void {
    this.simulators.delete(name);
  }

  find(name: string): Simulator {
    const simulator = this.simulators.get(name);
    if (!simulator) throw new Error(`there is no simulator ${quote(name)}.`);
    return simulator;
  }
}
