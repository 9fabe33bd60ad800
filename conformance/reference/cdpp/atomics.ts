// The reference models' atomics in the CD++-style engine. The .ma files beside this one use them.
import { Atomic, type ExternalMessage, seconds, toSeconds } from '../../../domains/cdpp-wrapper/index.js';

const valuesOn = (name: string, bag: readonly ExternalMessage[]): string[] =>
  bag.filter(({ port }) => port === name).map(({ value }) => value);

const advance = (count: number | undefined): bigint | null => (count === undefined ? null : seconds(count));

export class Pulse extends Atomic {
  static override outputs = ['out'];
  private sent = 0;

  override initFunction(): void {
    this.holdIn('active', advance([0, 0.1, 0.2, 0, 0.7][this.sent]));
  }

  override outputFunction(): void {
    this.sendOutput('out', this.sent + 1);
  }

  override internalFunction(): void {
    this.sent++;
    this.initFunction();
  }
}

export class Timer extends Atomic {
  static override inputs = ['in'];
  static override outputs = ['out'];
  private text = '';

  override externalFunction({ value }: ExternalMessage): void {
    this.text = value;
    if (value === 'never') this.passivate();
    else this.holdIn('active', seconds(Number(value)));
  }

  override outputFunction(): void {
    this.sendOutput('out', this.text);
  }
}

export class Echo extends Atomic {
  static override inputs = ['in'];
  static override outputs = ['out'];
  private held: string[] = [];

  override externalFunction({ value }: ExternalMessage): void {
    this.held.push(value);
    this.holdIn('active', 0n);
  }

  override outputFunction(): void {
    for (const value of this.held) this.sendOutput('out', value);
  }

  override internalFunction(): void {
    this.held = [];
  }
}

export class Witness extends Atomic {
  static override inputs = ['a', 'b'];
  static override outputs = ['out'];
  private report = 'start';

  override initFunction(): void {
    this.holdIn('active', seconds(1));
  }

  override externalBagFunction(bag: readonly ExternalMessage[]): void {
    this.note(`external ${Math.round(toSeconds(this.elapsed) * 1000)}`, bag);
  }

  override confluentFunction(bag: readonly ExternalMessage[]): void {
    this.note('confluent', bag);
  }

  override outputFunction(): void {
    this.sendOutput('out', this.report);
  }

  private note(what: string, bag: readonly ExternalMessage[]): void {
    this.report = `${what} a=${valuesOn('a', bag).sort()} b=${valuesOn('b', bag).sort()}`;
    this.initFunction();
  }
}

export class Twice extends Atomic {
  static override outputs = ['out'];
  private fired = 0;

  override initFunction(): void {
    this.holdIn('active', advance([0.1, 0.2][this.fired]));
  }

  override outputFunction(): void {
    if (this.fired === 1) this.sendOutput('out', 'x');
  }

  override internalFunction(): void {
    this.fired++;
    this.initFunction();
  }
}

export class Once extends Atomic {
  static override outputs = ['out'];

  override initFunction(): void {
    this.holdIn('active', seconds(0.3));
  }

  override outputFunction(): void {
    this.sendOutput('out', 'y');
  }
}

export class Mixer extends Atomic {
  static override inputs = ['a', 'b'];
  static override outputs = ['x', 'y'];
  private n = this.parameters.number('n', 1);

  override initFunction(): void {
    this.holdIn('active', advance([0.1, 0.2, 0.1, 0, 0.3, 0.2][this.n % 7]));
  }

  override externalBagFunction(bag: readonly ExternalMessage[]): void {
    const weighted = bag.reduce((sum, { port, number }) => sum + (port === 'a' ? number : 2 * number), 0);
    this.become(5 * this.n + Math.round(toSeconds(this.elapsed) * 10) + weighted);
  }

  override outputFunction(): void {
    if (this.n % 3 !== 1) this.sendOutput('x', this.n);
    if (this.n % 3 !== 0) this.sendOutput('y', this.n);
  }

  override internalFunction(): void {
    this.become(3 * this.n + 1);
  }

  private become(n: number): void {
    this.n = n % 97;
    this.initFunction();
  }
}
