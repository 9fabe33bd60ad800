import assert from 'node:assert/strict';
import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { describe, test } from 'node:test';
import { read, scratch, until } from '../../tests/testing/command.js';
import { takeLock } from './lock.js';

const refusal = (holder) => `${holder} has it`;
/** As a machine writes it whose locks this one does not see. */
const OF_ANOTHER_MACHINE = '7 123\nnode9\nanother boot\npid:[1]';
const lockIn = (t, content) => path.join(scratch(t, content === undefined ? {} : { lock: content }), 'lock');

describe('a lock', { concurrency: true }, () => {
  test('is held until it is let go, and then leaves no file', async (t) => {
    const file = lockIn(t);
    const unlock = await takeLock(file, { refusal });
    await assert.rejects(takeLock(file, { refusal }), new RegExp(`: process ${process.pid} has it`));
    unlock();
    assert.ok(!fs.existsSync(file));
  });

  test('is taken over if it is empty, or if release 0.1.0 left it', async (t) => {
    for (const content of ['', `${process.pid} 1`]) (await takeLock(lockIn(t, content), { refusal }))();
  });

  test('is left to another machine that keeps touching it', async (t) => {
    const file = lockIn(t, OF_ANOTHER_MACHINE);
    let time = 0;
    const timer = setInterval(() => fs.utimesSync(file, ++time, time), 100);
    const taking = takeLock(file, { refusal }).finally(() => clearInterval(timer));
    await assert.rejects(taking, /process 7 on another machine \(node9\) has it/);
  });

  test('is taken from one that has stopped', async (t) => {
    const file = lockIn(t, OF_ANOTHER_MACHINE);
    const unlock = await takeLock(file, { refusal });
    assert.equal(Number.parseInt(read(file), 10), process.pid);
    unlock();
  });

  test('is taken from this host before its last boot, without watching it', async (t) => {
    const file = lockIn(t, OF_ANOTHER_MACHINE.replace('node9', hostname()));
    // Whoever watched it would see these beats.
    let time = 0;
    fs.utimesSync(file, time, time);
    const timer = setInterval(() => fs.utimesSync(file, ++time, time), 100);
    (await takeLock(file, { refusal }).finally(() => clearInterval(timer)))();
    assert.ok(!fs.existsSync(file));
  });

  test('is touched by its holder, who notices when another has it and then leaves it alone', async (t) => {
    const file = lockIn(t);
    let isLost = false;
    const onLost = () => {
      isLost = true;
    };
    const unlock = await takeLock(file, { refusal, onLost });
    fs.utimesSync(file, 0, 0);
    await until(() => fs.statSync(file).mtimeMs > 0);
    fs.rmSync(file);
    fs.writeFileSync(file, OF_ANOTHER_MACHINE);
    await until(() => isLost);
    unlock();
    assert.equal(read(file), OF_ANOTHER_MACHINE);
  });
});
