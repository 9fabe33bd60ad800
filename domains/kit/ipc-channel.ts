import type { Serializable } from 'node:child_process';
import { errorOf, faultOf } from '../../schemas/domain.js';
import { InputError, messageOf, type Problem } from '../../schemas/problems.js';

/** An interface of functions, whose arguments and results are plain JSON. */
export type Calls<T> = { [Name in keyof T]: (...args: never[]) => unknown };

export type Handlers<T extends Calls<T>> = {
  [Name in keyof T]: (...args: Parameters<T[Name]>) => ReturnType<T[Name]> | Promise<ReturnType<T[Name]>>;
};

interface Message {
  id: number;
  name?: string;
  args?: unknown[];
  value?: unknown;
  fault?: { message: string; status?: number; time?: string; problems?: readonly Problem[] };
}

export interface Endpoint {
  send?(message: Serializable, callback: (error: Error | null) => void): boolean;
  on(event: 'message', listener: (message: unknown) => void): unknown;
}

/** Calls in both directions over Node's message channel. An error keeps its kind on the way. */
export class IpcChannel<Theirs extends Calls<Theirs>, Ours extends Calls<Ours>> {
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
      if (id !== 0) this.reply(id, reply);
      return;
    }
    const waiting = this.waiting.get(id);
    if (!fault) waiting?.resolve(value as never);
    else if (fault.problems) waiting?.reject(new InputError(fault.problems));
    else waiting?.reject(errorOf({ ...fault, time: fault.time === undefined ? undefined : BigInt(fault.time) }));
    this.waiting.delete(id);
  }

  private reply(id: number, reply: Omit<Message, 'id'>): void {
    try {
      this.send({ id, ...reply });
    } catch (error) {
      // It is not JSON, and the caller would wait for ever.
      this.send({ id, fault: { message: messageOf(error) } });
    }
  }

  private async answer(name: keyof Ours, args: unknown[]): Promise<Omit<Message, 'id'>> {
    try {
      // JSON turns an argument that was left out into null.
      const given = args.map((arg) => arg ?? undefined);
      return { value: await this.handlers[name](...(given as Parameters<Ours[keyof Ours]>)) };
    } catch (error) {
      const { time, ...fault } = faultOf(error);
      const problems = error instanceof InputError ? error.problems : undefined;
      return { fault: { ...fault, time: time?.toString(), problems } };
    }
  }
}
