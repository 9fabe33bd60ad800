import type { RunSetup } from './configuration.js';
import type { Offer, Reply, Request } from './messages.js';
import { InputError, messageOf } from './problems.js';
import type { Time } from './time.js';

/** What a domain's three URIs do, whether it is in this process or at the far end of a transport. */
export interface Domain {
  /** The time that it is executing, where that can be seen. A grant may cover many. */
  readonly time?: Time;
  /** The last request and its reply in the compact encoding, if they travelled in it. */
  readonly wire?: { request: string; reply: string };
  /** Its calls cross no network, so none is lost, and none needs a number or a second attempt. */
  readonly isDirect?: boolean;
  configure(setup: RunSetup): Promise<void>;
  /** New links for a simulation that is running. */
  reconfigure(setup: RunSetup): Promise<void>;
  start(): Promise<Offer>;
  request(request: Request): Promise<Reply>;
  /** For a domain that offers `saves`: its state between two requests. It may throw a `CannotSave`. */
  save?(): Promise<Uint8Array>;
  /** Puts a simulation that has just started where it was at that save. After a failure it must be started again. */
  restore?(state: Uint8Array, sequence?: number): Promise<void>;
  /**
   * For a domain that offers `reseeds`: starts its random streams again from this seed. Here and in `restore`, a
   * transport that can deliver a call late adds the `sequence` number of the next request.
   */
  reseed?(seed: number, sequence?: number): Promise<void>;
  isAlive(): Promise<boolean>;
  /** The run ended normally, or the domain leaves it: write results. By default `end` is the end of its setup. */
  stop(end?: Time): Promise<void>;
  abort(): Promise<void>;
}

export type StateCalls = Required<Pick<Domain, 'save' | 'restore' | 'reseed'>>;

/** A request that the domain will not carry out. Its state is unchanged. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    message: string,
    /** As in HTTP. 404 says that there is no simulation. */
    readonly status = 400,
  ) {
    super(message);
  }
}

/** A state that cannot be copied. The simulation goes on. The message ends "it cannot save its state: ...". */
export class CannotSave extends Refusal {
  static readonly status = 422;

  constructor(reason: string) {
    super(reason, CannotSave.status);
  }
}

/** For a domain that stands in for another: it has these calls, whether or not the other does. */
export function stateCallsOf(domain: Domain): StateCalls {
  const refuse = (): Promise<never> => Promise.reject(new CannotSave('it does not offer to.'));
  return {
    save: () => domain.save?.() ?? refuse(),
    restore: (...args) => domain.restore?.(...args) ?? refuse(),
    reseed: (...args) => domain.reseed?.(...args) ?? refuse(),
  };
}

/** An error that the model or its engine reported. The simulation cannot go on. */
export class ModelError extends Error {
  override readonly name = 'ModelError';

  constructor(
    message: string,
    readonly time?: Time,
  ) {
    super(message);
  }
}

/** A domain's simulation is gone, with its process or otherwise. The message continues a sentence about the domain. */
export class DomainLost extends Error {
  override readonly name = 'DomainLost';
}

/** An error as a message carries it. Without a status it is the model's. */
export interface Fault {
  message: string;
  time?: Time;
  status?: number;
}

export function faultOf(error: unknown): Fault {
  const message = messageOf(error);
  if (error instanceof Refusal) return { message, status: error.status };
  if (error instanceof InputError) return { message, status: 400 };
  if (error instanceof DomainLost) return { message, status: 404 };
  return { message, time: error instanceof ModelError ? error.time : undefined };
}

export function errorOf({ message, time, status = 500 }: Fault): Error {
  if (status === 500) return new ModelError(message, time);
  return status === CannotSave.status ? new CannotSave(message) : new Refusal(message, status);
}

/** A timeout is chosen for a model's steps. Saving or restoring its state may take this many milliseconds more. */
export const COPYING_TIME = 300_000;
