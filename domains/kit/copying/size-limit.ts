import { types } from 'node:util';
import { Uncopyable } from './uncopyable.js';

/** A save of this many objects and properties takes about 5 s and 600 MB. No run should die of its checkpoint. */
export const MOST_OBJECTS = 1_000_000;
const MOST_ELEMENTS = 10_000_000;
const MOST_BYTES = 256 * 1024 * 1024;

export class TooLarge extends Uncopyable {}

/** Counts what one pass over a model's objects meets. */
export class SizeLimit {
  private share = 0;

  /** Comes before the object is read, which copies its elements. */
  addObject(object: object): void {
    if (Array.isArray(object)) this.share += object.length / MOST_ELEMENTS;
    else if (types.isMap(object) || types.isSet(object)) this.share += object.size / MOST_ELEMENTS;
    else if (types.isArrayBuffer(object)) this.share += object.byteLength / MOST_BYTES;
    this.addProperties(1);
  }

  addProperties(count: number): void {
    this.share += count / MOST_OBJECTS;
    if (this.share > 1) throw new TooLarge('reaches more data than can be copied');
  }
}
