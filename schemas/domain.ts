import type { Coupling } from './configuration.js';
import type { Offer, Reply, Request } from './messages.js';
import type { Time } from './time.js';

/** What a domain's three URIs do, whether it is in this process or at the far end of a transport. */
export interface Domain {
  /** The time that it is executing, where that can be seen. A grant may cover many. */
  readonly time?: Time;
  configure(coupling: Coupling): Promise<void>;
  start(): Promise<Offer>;
  request(request: Request): Promise<Reply>;
  isAlive(): Promise<boolean>;
  /** The run ended normally: write results. */
  stop(): Promise<void>;
  abort(): Promise<void>;
}

/** A request that the domain will not carry out. Its state is unchanged. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    message: string,
    readonly status: 400 | 404 | 409 = 400,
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
