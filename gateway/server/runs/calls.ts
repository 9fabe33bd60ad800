// What a server and the process of one simulation ask of each other.
import type { Serializable } from 'node:child_process';
import { errorOf, faultOf } from '../../../schemas/domain.js';
import type { DomainSpec, Ports } from '../../../schemas/domain-spec.js';
import { InputError, type Problem } from '../../../schemas/problems.js';
import type { Summary } from '../../run/summary.js';
import type { Credential } from '../../transport/credentials.js';
import type { Limits } from '../limits.js';
import type { StartOptions } from '../store/framework-record.js';
import type { Peer } from '../store/settings.js';
import type { Documents } from './plan.js';

export interface Order extends Documents {
  /** The folder for results. */
  out: string;
  mayRunCode: boolean;
  options: StartOptions;
  limits: Limits;
  peers: readonly Peer[];
  /** This server's own addresses. */
  own: readonly string[];
  credentials: readonly Credential[];
}

export type Outcome = Pick<Summary, 'status'> & { error?: string; problems?: readonly Problem[] };

/** Times are in their written form. */
export interface ShownProgress {
  time: string;
  end?: string;
  events: number;
  requests: number;
  waits: string[];
}

export interface ShownEvent {
  time: string;
  step: number;
  from: string;
  fromPort: string;
  to?: string;
  toPort?: string;
  value: string;
}

export interface Tick {
  progress: ShownProgress;
  /** The first of the events since the last tick, and the number of the others. */
  events: ShownEvent[];
  skipped: number;
}

export interface ChangeRequest {
  at?: string;
  /** `uri` may be left out where the run has one domain. */
  events?: { uri?: string; port: string; value: string }[];
  /** The whole configuration as it is to be. */
  configuration?: string;
}

export interface CheckReport {
  problems: Problem[];
  domains: ({ uri: string } & Omit<Ports, 'ignoreCase'>)[];
}

/** Where a peer is running a domain of this run. */
export interface Placement {
  address: string;
  authorization: string;
}

export interface WorkerCalls {
  check(order: Order): CheckReport;
  /** Goes on with the journal in `out`, if there is one. */
  run(order: Order): Outcome;
  change(request: ChangeRequest): string;
  /** Starts the framework's model as a domain, and returns the body of the reply to that start. */
  follow(order: Order): string;
  /** A time manager's message, on the stream and by POST. */
  stream(protocol: string, message: string): string;
  post(message: string): { body?: string; isStopped?: boolean };
}

export interface ServerCalls {
  beat(): void;
  enter(state: 'RUNNING' | 'STOPPING'): void;
  tick(tick: Tick): void;
  warn(message: string): void;
  place(spec: DomainSpec, peer: string): Placement;
}

type Functions<T> = { [Name in keyof T]: (...args: never[]) => unknown };

export type Handlers<T extends Functions<T>> = {
  [Name in keyof T]: (...args: Parameters<T[Name]>) => ReturnType<T[Name]> | Promise<ReturnType<T[Name]>>;
};

interface Message {
  id: number;
  name?: string;
  args?: unknown[];
  value?: unknown;
  fault?: { message: string; status?: number; time?: string; problems?: readonly Problem[] };
}

interface Endpoint {
  send?(message: Serializable, callback: (error: Error | null) => void): boolean;
  on(event: 'message', listener: (message: unknown) => void): unknown;
}

/** Calls in both directions over Node's message channel. An error keeps its kind on the way. */
export class Line<Theirs extends Functions<Theirs>, Ours extends Functions<Ours>> {
  private readonly waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  private count = 0;
  private failure?: Error;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly handlers: Handlers<Ours>,
  ) {
    // A model that is code can send anything at all on the channel.
    endpoint.on('message', (message) => this.receive(message as Message).catch(() => {}));
  }

  call<Name extends keyof Theirs & string>(
    name: Name,
    ...args: Parameters<Theirs[Name]>
  ): Promise<ReturnType<Theirs[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.waiting.set(++this.count, { resolve, reject });
      this.send({ id: this.count, name, args });
    });
  }

  /** A call whose answer nobody waits for. */
  tell<Name extends keyof Theirs & string>(name: Name, ...args: Parameters<Theirs[Name]>): void {
    this.send({ id: 0, name, args });
  }

  cut(failure: Error): void {
    this.failure ??= failure;
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
  }

  private send(message: Message): void {
    // If the other end is gone, its death says more than this error would.
    this.endpoint.send?.(message, () => {});
  }

  private async receive({ id, name, args = [], value, fault }: Message): Promise<void> {
    if (name !== undefined) {
      const reply = await this.answer(name as keyof Ours, args);
      if (id !== 0) this.send({ id, ...reply });
      return;
    }
    const waiting = this.waiting.get(id);
    if (!fault) waiting?.resolve(value as never);
    else if (fault.problems) waiting?.reject(new InputError(fault.problems));
    else waiting?.reject(errorOf({ ...fault, time: fault.time === undefined ? undefined : BigInt(fault.time) }));
    this.waiting.delete(id);
  }

  private async answer(name: keyof Ours, args: unknown[]): Promise<Omit<Message, 'id'>> {
    try {
      return { value: await this.handlers[name](...(args as Parameters<Ours[keyof Ours]>)) };
    } catch (error) {
      const { time, ...fault } = faultOf(error);
      const problems = error instanceof InputError ? error.problems : undefined;
      return { fault: { ...fault, time: time?.toString(), problems } };
    }
  }
}
