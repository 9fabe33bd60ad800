import { createHash } from 'node:crypto';

/** Six bytes make a number. */
const NUMBERS_IN_BLOCK = 5;

/** Numbers in [0, 1) that depend on `key` alone: SHA-256 in counter mode, which needs no argument about seeding. */
export class RandomStream {
  private block?: Buffer;

  constructor(
    public key: string,
    public drawn = 0,
  ) {}

  next(): number {
    const place = this.drawn % NUMBERS_IN_BLOCK;
    if (place === 0 || !this.block) {
      const counter = (this.drawn - place) / NUMBERS_IN_BLOCK;
      this.block = createHash('sha256').update(`${counter}/${this.key}`).digest();
    }
    this.drawn++;
    return this.block.readUIntBE(6 * place, 6) / 2 ** 48;
  }

  moveTo(key: string, drawn: number): void {
    if (key === this.key && drawn === this.drawn) return;
    this.key = key;
    this.drawn = drawn;
    this.block = undefined;
  }
}
