import assert from 'node:assert/strict';
import { test } from 'node:test';
import { read, scratch } from '../../tests/testing/command.js';
import { DebugLog } from './child-process.js';

test('what is printed before the start is kept up to 1 MiB, and the log says how much more there was', (t) => {
  for (const [extra, note] of [
    [0, ''],
    [5, '[The first 5 bytes that were printed before the start are left out.]\n'],
  ]) {
    const [folder, log] = [scratch(t), new DebugLog()];
    log.write(Buffer.alloc(2 ** 20 + extra, 'x'));
    log.keepIn(folder);
    log.close();
    assert.ok(read(folder, 'debug.log') === note + 'x'.repeat(2 ** 20));
  }
});
