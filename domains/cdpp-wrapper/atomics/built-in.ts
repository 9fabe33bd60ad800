import { quote } from '../../../schemas/problems.js';
import { MILLISECOND, MINUTE, type Time } from '../../../schemas/time.js';
import { Atomic, type AtomicClass, type ExternalMessage } from './atomic.js';
import { nearestDuration } from './durations.js';
import { integrator } from './qss.js';

const DISTRIBUTIONS = ['constant', 'normal', 'exponential', 'poisson', 'chi'] as const;

/** Durations drawn from the distribution that an atomic's parameters name. CD++ draws them as 32-bit floats. */
function durations({ parameters, random }: Atomic): () => Time {
  const key = (name: string): number => Math.fround(parameters.number(name));
  const samplers = {
    constant:
      (value = key('value')) =>
      () =>
        value,
    normal:
      (mean = key('mean'), deviation = key('deviation')) =>
      () =>
        random.normal(mean, deviation),
    exponential:
      (mean = key('mean')) =>
      () =>
        random.exponential(mean),
    poisson:
      (mean = key('mean')) =>
      () =>
        random.poisson(mean),
    chi:
      (degrees = key('degreesFreedom')) =>
      () =>
        random.chi(degrees),
  };
  const name = parameters.choice('distribution', DISTRIBUTIONS);
  // A name that was refused has no parameters worth asking for.
  if (parameters.text('distribution', '').toLowerCase() !== name) return () => 0n;
  const sample = samplers[name]();
  return () => {
    const value = sample();
    if (Number.isNaN(value)) throw new Error(`a parameter of the ${name} distribution is outside its range`);
    return nearestDuration(Math.abs(Math.fround(value)));
  };
}

class Generator extends Atomic {
  static override readonly inputs = ['stop'];
  static override readonly outputs = ['out'];
  readonly #interval = durations(this);
  readonly #increment = Math.trunc(this.parameters.number('increment', 1));
  #job = Math.trunc(this.parameters.number('initial', 0));

  override initFunction(): void {
    this.holdIn('active', 0n);
  }

  override externalFunction(): void {
    this.passivate();
  }

  override outputFunction(): void {
    this.sendOutput('out', this.#job);
  }

  override internalFunction(): void {
    this.#job += this.#increment;
    this.holdIn('active', this.#interval());
  }

  override saveFunction(): unknown {
    return [this.#job];
  }

  override restoreFunction(saved: [number]): void {
    [this.#job] = saved;
  }
}

class Queue extends Atomic {
  static override readonly inputs = ['in', 'done'];
  static override readonly outputs = ['out'];
  readonly #preparation = this.parameters.time('preparation');
  // Keyed by arrival number, since shifting a long array costs its length.
  #items = new Map<number, string>();
  #head = 0;

  override externalFunction({ port, value }: ExternalMessage): void {
    if (port === 'in') this.#items.set(this.#head + this.#items.size, value);
    else if (port === 'done' && this.#items.delete(this.#head)) this.#head++;
    else return;
    if (port === 'in' ? this.#items.size === 1 : this.#items.size > 0) this.holdIn('active', this.#preparation);
  }

  override outputFunction(): void {
    const head = this.#items.get(this.#head);
    if (head !== undefined) this.sendOutput('out', head);
  }

  override saveFunction(): unknown {
    return [this.#items, this.#head];
  }

  override restoreFunction(saved: [Map<number, string>, number]): void {
    [this.#items, this.#head] = saved;
  }
}

class CPU extends Atomic {
  static override readonly inputs = ['in'];
  static override readonly outputs = ['out'];
  readonly #service = durations(this);
  #job = 0;

  override externalFunction(message: ExternalMessage): void {
    this.#job = Math.trunc(message.number);
    this.holdIn('active', this.#service());
  }

  override outputFunction(): void {
    this.sendOutput('out', this.#job);
  }

  override saveFunction(): unknown {
    return [this.#job];
  }

  override restoreFunction(saved: [number]): void {
    [this.#job] = saved;
  }
}

const inMilliseconds = (time: Time): number => Number(time) / 1e6;

class Transducer extends Atomic {
  static override readonly inputs = ['arrived', 'solved'];
  static override readonly outputs = ['throughput', 'cpuusage'];
  readonly #period = this.parameters.time('frecuence', MINUTE);
  readonly #unit = this.parameters.time('timeUnit', MINUTE);
  #open = new Set<number>();
  #solved = 0;
  /** Open jobs summed over time, in whole milliseconds, up to `#summedTo`. */
  #load = 0n;
  #summedTo = 0n;

  #sumLoad(): void {
    this.#load += ((this.now - this.#summedTo) * BigInt(this.#open.size)) / MILLISECOND;
    this.#summedTo = this.now;
  }

  override initFunction(): void {
    this.holdIn('active', this.#period);
  }

  override externalFunction({ port, value, number: job }: ExternalMessage): void {
    this.#sumLoad();
    if (port === 'arrived') {
      if (this.#open.has(job)) throw new Error(`job ${quote(value)} arrived again before it was solved`);
      this.#open.add(job);
    } else if (port === 'solved') {
      if (!this.#open.delete(job)) throw new Error(`job ${quote(value)} was solved, but is not one that arrived`);
      this.#solved++;
    }
  }

  override outputFunction(): void {
    this.#sumLoad();
    const units = Math.fround(inMilliseconds(this.now) / inMilliseconds(this.#unit));
    this.sendOutput('throughput', this.#solved / units);
    this.sendOutput('cpuusage', Number(this.#load) / inMilliseconds(this.now));
  }

  override internalFunction(): void {
    this.holdIn('active', this.#period);
  }

  override saveFunction(): unknown {
    return [this.#open, this.#solved, this.#load, this.#summedTo];
  }

  override restoreFunction(saved: [Set<number>, number, Time, Time]): void {
    [this.#open, this.#solved, this.#load, this.#summedTo] = saved;
  }
}

export const BUILT_IN: Readonly<Record<string, AtomicClass>> = {
  Generator,
  Queue,
  CPU,
  Transducer,
  QSS1: integrator(1),
  QSS2: integrator(2),
  QSS3: integrator(3),
};
