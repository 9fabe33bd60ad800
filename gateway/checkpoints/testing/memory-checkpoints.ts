import { MemoryStore } from '../../journal/testing/memory-store.js';

/** A store of checkpoints in memory. */
export class MemoryCheckpoints {
  constructor(files = []) {
    this.files = new Map(files);
  }

  numbers() {
    return [...this.files.keys()];
  }
  open(number) {
    return new MemoryStore(this.files.get(number));
  }
  write(number, pieces) {
    this.files.set(number, Buffer.concat(pieces));
  }
  remove(number) {
    this.files.delete(number);
  }
  nameOf(number) {
    return `checkpoint ${number}`;
  }
}
