// Node loads this before the program in a run with pins. Only a model's own calls get the pinned values.
import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { isCalledByModel } from '../../domains/kit/own-code.js';
import type { PinSettings } from './pins.js';

function pin(owner: object, name: string, pinned: (...args: never[]) => unknown): void {
  const real = Reflect.get(owner, name);
  // The asynchronous forms, which take a callback, stay real.
  const either = (...args: never[]): unknown =>
    typeof args.at(-1) !== 'function' && isCalledByModel(either) ? pinned(...args) : real.apply(owner, args);
  Reflect.set(owner, name, Object.assign(either, real));
}

function pinClock({ start, tick }: NonNullable<PinSettings['clock']>): void {
  let readings = 0;
  const elapsed = (): number => ++readings * tick;
  const now = (): number => start + elapsed();
  pin(Date, 'now', now);
  pin(performance, 'now', elapsed);
  pin(process, 'uptime', () => elapsed() / 1000);
  pin(process.hrtime, 'bigint', () => BigInt(now()) * 1_000_000n);
  pin(process, 'hrtime', ([seconds, nanoseconds]: number[] = [0, 0]) => {
    const milliseconds = now() - seconds * 1000 - nanoseconds / 1e6;
    return [Math.floor(milliseconds / 1000), (milliseconds % 1000) * 1e6];
  });
  const construct = (real: DateConstructor, args: unknown[], target: object): Date =>
    Reflect.construct(
      real,
      args.length === 0 && isCalledByModel(construct) ? [now()] : args,
      target as DateConstructor,
    );
  globalThis.Date = new Proxy(Date, { construct });
}

function pinGenerators(seed: number): void {
  let draws = 0;
  const bytes = (outputLength: number): Buffer =>
    crypto.createHash('shake256', { outputLength }).update(`${seed}/${draws++}`).digest();
  const fraction = (): number => bytes(6).readUIntBE(0, 6) / 2 ** 48;
  const fill = (view: ArrayBufferView): ArrayBufferView => {
    new Uint8Array(view.buffer, view.byteOffset, view.byteLength).set(bytes(view.byteLength));
    return view;
  };
  const uuid = (): string =>
    bytes(15)
      .toString('hex')
      .replace(/(.{8})(.{4})(.{3})(.{3})(.{12})/, '$1-$2-4$3-8$4-$5');
  pin(Math, 'random', fraction);
  pin(crypto, 'randomBytes', bytes);
  pin(crypto, 'randomFillSync', fill);
  pin(crypto, 'randomUUID', uuid);
  pin(crypto, 'randomInt', (a: number, b?: number) =>
    b === undefined ? Math.floor(fraction() * a) : a + Math.floor(fraction() * (b - a)),
  );
  pin(crypto.webcrypto, 'getRandomValues', fill);
  pin(crypto.webcrypto, 'randomUUID', uuid);
}

const { clock, seed }: PinSettings = JSON.parse(process.env.RISE_VERIFY_PINS ?? '{}');
if (clock) pinClock(clock);
if (seed !== undefined) pinGenerators(seed);
syncBuiltinESMExports();
