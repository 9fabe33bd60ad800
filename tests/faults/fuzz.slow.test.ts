import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fromRoot } from '../testing/command.js';

const CASES = Number(process.env.RISE_TEST_CASES ?? 1500);

for (const [name, share] of [
  ['time', 1],
  ['configuration', 1],
  ['messages', 2],
  ['model files', 1],
  ['journal', 1],
  ['pipe replies', 0.1],
]) {
  test(`damaged ${name}: only clear errors, within 256 MB and a cap on time`, () => {
    const args = [
      '--max-old-space-size=256',
      '--import=tsx',
      fromRoot('tests/testing/fuzz.ts'),
      name,
      `${CASES * share}`,
    ];
    const options = { encoding: 'utf8', timeout: 60_000 + 20 * CASES, maxBuffer: Infinity };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, options);
    assert.equal(status, 0, `near seed ${stdout.trim().split(' ').pop()}: ${stderr}`);
    const { read, refused } = JSON.parse(stdout.split('\n')[1]);
    assert.ok(read > 0 && refused > read / 10, `${read} read and ${refused} refused`);
  });
}
