import { Atomic, type ExternalMessage } from 'rise-gateway/cdpp';

/** Seats customers, and walks the first of them over whenever a barber is free. */
export default class Reception extends Atomic {
  static override inputs = ['arrive', 'finished'];
  static override outputs = ['next', 'turnedaway'];

  private readonly chairs = this.parameters.number('chairs');
  private readonly walk = this.parameters.time('walk');
  private readonly waiting: string[] = [];
  private freeBarbers = this.parameters.number('barbers');

  override externalFunction({ port, value }: ExternalMessage): void {
    if (port === 'finished') this.freeBarbers++;
    else if (this.waiting.length < this.chairs) this.waiting.push(value);
    else this.sendOutput('turnedaway', value);
    if (this.phase !== 'walking') this.callNext();
  }

  override outputFunction(): void {
    this.sendOutput('next', this.waiting[0]);
  }

  override internalFunction(): void {
    this.waiting.shift();
    this.freeBarbers--;
    this.callNext();
  }

  private callNext(): void {
    if (this.waiting.length > 0 && this.freeBarbers > 0) this.holdIn('walking', this.walk);
    else this.passivate();
  }
}
