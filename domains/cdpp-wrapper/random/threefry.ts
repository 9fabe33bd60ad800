const ROTATIONS = [13, 15, 26, 6, 17, 29, 16, 24];

/**
 * Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, 2011): two random words from a key and a counter.
 * It has no state, so a stream costs one counter and owes nothing to any other stream.
 */
export function threefry(key: Int32Array, counter0: number, counter1: number, result: Int32Array): void {
  let a = key[0];
  let b = key[1];
  let c = a ^ b ^ 0x1bd11bda;
  let x = (counter0 + a) | 0;
  let y = (counter1 + b) | 0;
  for (let round = 0; round < 20; round++) {
    const by = ROTATIONS[round & 7];
    x = (x + y) | 0;
    y = ((y << by) | (y >>> (32 - by))) ^ x;
    if ((round & 3) === 3) {
      const first = a;
      a = b;
      b = c;
      c = first;
      x = (x + a) | 0;
      y = (y + b + (round >> 2) + 1) | 0;
    }
  }
  result[0] = x;
  result[1] = y;
}
