import type { LinePipe } from '../../domains/kit/pipes/line-pipe.js';
import { readReply, writeRequest } from '../../schemas/compact.js';
import type { RunSetup } from '../../schemas/configuration.js';
import { type Domain, errorOf, faultOf } from '../../schemas/domain.js';
import { MAX_MESSAGE_BYTES, type Offer, type Reply, type Request } from '../../schemas/messages.js';
import { InputError } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { type Control, pack, REST, readFrame, unpack, writeFrame } from './pipe-messages.js';

/** A process that blocks for requests gets back to its event loop after this many milliseconds. */
const REST_PERIOD = 10;
/** Blocking is worth a `REST` only after this many requests in one period. */
const BRISK = 4;

interface Waiter {
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

/** The gateway's end of the pipe to a process of its own, which all the domains in that process share. */
export class DomainPipe {
  private readonly domains = new Map<number, PipedDomain>();
  private requestsInPeriod = 0;
  private mayBeBlocking = false;
  failure?: Error;

  constructor(
    private readonly lines: LinePipe,
    private readonly call: (domain: number, name: Control, argument: string) => Promise<string>,
  ) {
    lines.listener = {
      onLine: (line) => {
        const { domain, message } = readFrame(line);
        this.domains.get(domain)?.receive(message);
      },
      onOverflow: () => this.cut(new InputError(`there are over ${MAX_MESSAGE_BYTES} bytes.`)),
    };
  }

  domain(number: number): PipedDomain {
    const domain = new PipedDomain(this, number);
    this.domains.set(number, domain);
    return domain;
  }

  /** Open requests, and all later ones, fail with this. */
  cut(failure: Error): void {
    this.failure ??= failure;
    for (const domain of this.domains.values()) domain.fail(this.failure);
  }

  ask(domain: number, request: string): void {
    if (this.requestsInPeriod++ === 0) setTimeout(this.endPeriod, REST_PERIOD).unref();
    this.mayBeBlocking = this.requestsInPeriod > BRISK;
    this.lines.ask(writeFrame(domain, request, this.mayBeBlocking));
  }

  /** Sends the process back to its event loop, where alone it hears the message channel. */
  rest(): void {
    if (this.mayBeBlocking) this.lines.tell(REST);
    this.mayBeBlocking = false;
  }

  async control<T>(domain: number, name: Control, argument?: unknown): Promise<T> {
    this.rest();
    try {
      return unpack(await this.call(domain, name, pack(argument)));
    } catch (error) {
      // As over HTTP, where a mistake that shows only at the start is a refusal.
      throw error instanceof InputError ? errorOf(faultOf(error)) : error;
    }
  }

  private readonly endPeriod = (): void => {
    this.rest();
    this.requestsInPeriod = 0;
  };
}

/** A domain in a process of our own. */
export class PipedDomain implements Domain {
  /** The name that `--transport` and the summary have for all that is not HTTP or in this process. */
  readonly transport = 'stream';
  readonly isDirect = true;
  /** Set by whoever learns, by other means than the protocol, how far the domain came. */
  time?: Time;
  wire?: Domain['wire'];
  private sent = '';
  private waiting?: Waiter;

  constructor(
    private readonly pipe: DomainPipe,
    private readonly number: number,
  ) {}

  configure(setup: RunSetup): Promise<void> {
    return this.pipe.control(this.number, 'configure', setup);
  }

  reconfigure(setup: RunSetup): Promise<void> {
    return this.pipe.control(this.number, 'reconfigure', setup);
  }

  start(): Promise<Offer> {
    return this.pipe.control(this.number, 'start');
  }

  request(request: Request): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.pipe.failure) throw this.pipe.failure;
      this.waiting = { resolve, reject };
      this.sent = writeRequest(request);
      this.pipe.ask(this.number, this.sent);
    });
  }

  save(): Promise<Uint8Array> {
    return this.pipe.control(this.number, 'save');
  }

  restore(state: Uint8Array): Promise<void> {
    return this.pipe.control(this.number, 'restore', state);
  }

  reseed(seed: number): Promise<void> {
    return this.pipe.control(this.number, 'reseed', seed);
  }

  isAlive(): Promise<boolean> {
    return this.pipe.control(this.number, 'isAlive');
  }

  stop(end?: Time): Promise<void> {
    return this.pipe.control(this.number, 'stop', end);
  }

  abort(): Promise<void> {
    return this.pipe.control(this.number, 'abort');
  }

  receive(reply: string): void {
    try {
      this.wire = { request: this.sent, reply };
      this.waiting?.resolve(readReply(reply));
      this.waiting = undefined;
    } catch (error) {
      this.fail(error);
    }
  }

  fail(error: unknown): void {
    this.waiting?.reject(error);
    this.waiting = undefined;
  }
}
