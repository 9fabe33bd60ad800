import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { FrameBuffer } from './frame-buffer.js';
import { parsePalette } from './palette.js';

const SLOTS = 6;
const LIMITS = { frames: 5, changes: 12 };

function bufferOf(history) {
  const buffer = new FrameBuffer(new Float64Array(SLOTS), LIMITS);
  for (const { time, slot, value } of history) {
    buffer.advance(time);
    buffer.set(slot, value);
  }
  buffer.finish();
  return buffer;
}

const plain = ({ frames }) =>
  frames.map(({ time, slots, values }) => [time, Object.fromEntries([...slots].map((slot, at) => [slot, values[at]]))]);

/** By the definition: tries each level in turn. */
function expected(history) {
  for (let level = 0n; ; level++) {
    const stateAt = (time) =>
      Object.fromEntries(history.filter((set) => set.time <= time).map((set) => [set.slot, set.value]));
    const times = [...new Map(history.map(({ time }) => [time >> level, time])).values()];
    const frames = times.map((time, at) => {
      const before = stateAt(times[at - 1] ?? -1n);
      return [
        time,
        Object.fromEntries(Object.entries(stateAt(time)).filter(([slot, value]) => value !== (before[slot] ?? 0))),
      ];
    });
    const changes = frames.reduce((sum, [, changed]) => sum + Object.keys(changed).length, 0);
    if (frames.length <= LIMITS.frames && changes <= LIMITS.changes) return frames;
  }
}

test('a frame buffer holds the finest history that fits, and the buffers of parts join into that of the whole', () => {
  const set = fc.record({ time: fc.bigInt(0n, 300n), slot: fc.nat(SLOTS - 1), value: fc.nat(2) });
  const property = fc.property(fc.array(set, { maxLength: 60, size: 'max' }), (sets) => {
    const byTime = (a, b) => Number(a.time - b.time);
    const history = sets.toSorted(byTime);
    const whole = bufferOf(history);
    assert.deepEqual(plain(whole), expected(history));

    const parts = [0, 1].map((part) => bufferOf(history.filter(({ slot }) => slot % 2 === part)));
    const joined = new FrameBuffer(
      new Float64Array(SLOTS),
      LIMITS,
      BigInt(Math.max(...parts.map(({ level }) => Number(level)))),
    );
    joined.play(parts.flatMap(({ frames }) => frames).sort(byTime));
    joined.finish();
    assert.deepEqual([joined.level, plain(joined)], [whole.level, plain(whole)]);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('both forms of a palette are read, and a mistake is given its line', () => {
  const shades = [
    { from: -1, to: 0.5, rgb: [0, 128, 255] },
    { from: 0.5, to: 100, rgb: [9, 8, 7] },
  ];
  assert.deepEqual(parsePalette('[-1.0;0.5] 0 128 255\r\n\r\n[0.5; 1e2]\t9  8 7 '), shades);
  assert.deepEqual(parsePalette('VALIDSAVEFILE\n0,128,255\n9,8,7\n-1.0,0.5\n0.5,100.0\n'), shades);
  assert.throws(() => parsePalette('[0;1] 1 2 3\n[1;2] 1 2 300'), /line 2/);
  assert.throws(() => parsePalette('JASC-PAL\n0100'), /line 1/);
  assert.throws(() => parsePalette('VALIDSAVEFILE\n1,2,3\n'), /0 ranges and 1 colours/);
});

test('a buffer that is moved to a fresh one after every call ends as one that was left alone', () => {
  const fresh = () => new FrameBuffer(new Float64Array(4), { frames: 6, changes: 9 });
  const calls = fc.array(fc.tuple(fc.nat(3), fc.nat(3), fc.nat(2)), { minLength: 40, maxLength: 80 });
  fc.assert(
    fc.property(calls, (steps) => {
      const [plain, moved] = [false, true].map((isMoved) => {
        let buffer = fresh();
        let time = 0n;
        for (const [gap, slot, value] of steps) {
          time += BigInt(gap);
          if (gap > 0) buffer.advance(time);
          buffer.set(slot, value);
          if (!isMoved) continue;
          const state = buffer.save();
          buffer = fresh();
          buffer.restore(state);
        }
        return [buffer.finish(), buffer.level];
      });
      assert.deepEqual(moved, plain);
    }),
  );
});
