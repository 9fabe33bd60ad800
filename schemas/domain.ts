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
  isAlive(): Promise<boolean>;
  /** The run ended normally, or the domain leaves it: write results. By default `end` is the end of its setup. */
  stop(end?: Time): Promise<void>;
  abort(): Promise<void>;
}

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

export const errorOf = ({ message, time, status = 500 }: Fault): Error =>
  status === 500 ? new ModelError(message, time) : new Refusal(message, status);
