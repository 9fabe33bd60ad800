/** A journal's store in memory, which knows how much of it would survive a power cut. */
export class MemoryStore {
  name = 'journal';

  constructor(bytes = Buffer.alloc(0)) {
    this.bytes = bytes;
    this.synced = bytes.length;
  }

  get size() {
    return this.bytes.length;
  }
  read(offset, length) {
    return this.bytes.subarray(offset, offset + length);
  }
  append(bytes) {
    this.bytes = Buffer.concat([this.bytes, bytes]);
  }
  truncate(size) {
    this.bytes = this.bytes.subarray(0, size);
    this.synced = Math.min(this.synced, size);
  }
  sync() {
    this.synced = this.size;
  }
  close() {}
}
