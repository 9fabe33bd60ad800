import type { BagOrder } from '../../../schemas/domain-spec.js';
import type { UnscopedStreams } from '../../../schemas/messages.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Time } from '../../../schemas/time.js';
import { grouped } from '../limits.js';
import { type Leaf, type ModelDefinition, type Port, portNames } from '../model/definition.js';
import type { MessageLog } from '../output/message-log.js';
import type { Simulator } from './simulator.js';
import { type SimulatorOptions, Simulators } from './simulators.js';

export interface SimulationOptions extends SimulatorOptions {
  unscoped?: UnscopedStreams;
  /** Another order for the messages that reach one port together. The order of the ports is the model's own. */
  bagOrder?: BagOrder;
  /** Replaces the usual simulators. A component that is given none is simulated elsewhere. */
  simulatorOf?(leaf: Leaf, usual: Simulators): Simulator | undefined;
  /** Hears of each component that gets input just as its timer ends. */
  onTie?(leaf: Leaf, time: Time): void;
  /** The name under which a value leaves by an output port of `top`, if it does. `from` is the port that sent it. */
  exitOf?(port: string, from: Port | undefined): string | undefined;
}

export function inputOf({ top: { inputs } }: ModelDefinition, name: string): Port {
  const port = inputs.get(name.toLowerCase());
  if (!port) throw new Error(`[top] has no input port ${quote(name)}. ${suggest(name, portNames(inputs))}`);
  return port;
}

export function endlessTime(active: readonly Leaf[], maxSteps: number): Error {
  const names = active.slice(0, 10).map(({ name }) => quote(name));
  return new Error(
    `time does not advance: more than ${grouped(maxSteps)} rounds at one time, with ` +
      `${names.join(', ') || 'top'} still active. Give the loop a delay, or raise the limit with --max-steps.`,
  );
}

/** What the parallel and the classic simulation share: they own the simulators, and end them in the same way. */
export abstract class RootCoordinator {
  readonly unscoped?: UnscopedStreams;
  readonly simulators: Simulators;
  protected readonly log?: MessageLog;

  constructor(
    protected readonly model: ModelDefinition,
    protected readonly options: SimulationOptions,
  ) {
    this.unscoped = options.unscoped;
    this.simulators = new Simulators(options);
    this.log = options.recorder?.log;
  }

  reseed(seed: number): void {
    this.simulators.reseed(seed);
  }

  /** Ends the process of any C++ atomics, and leaves the recorder open. */
  release(isNormal: boolean): void {
    this.simulators.close(isNormal);
    if (isNormal) this.simulators.warnOfUnreadParams(this.model);
  }

  stop(): void {
    this.release(true);
    this.options.recorder?.close();
  }

  abort(): void {
    this.release(false);
    this.options.recorder?.close();
  }
}
