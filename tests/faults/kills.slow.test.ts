// Real processes, killed at moments that a seed and the machine's own timing choose.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, test } from 'node:test';
import { endCommands, isRunning, read, rise, startRise, until } from '../testing/command.js';
import { crashModel, JOBS, PACED, resultsIn, rowsSoFar } from '../testing/crash-model.js';
import { randomSource } from '../testing/random-network.js';

afterEach(endCommands);

const ROUNDS = Number(process.env.RISE_TEST_CASES ?? 1);
const summaryIn = (folder) => JSON.parse(read(folder, 'results/summary.json'));

for (const profile of ['exact', 'plain']) {
  test(`${profile}: killed domains and a killed gateway leave every result as it would have been`, async (t) => {
    const folder = crashModel(t);
    const results = path.join(folder, 'results');
    const run = ['run', 'c.xml', '--profile', profile];
    assert.equal((await rise(folder, ...run, '--out', 'calm')).status, 0);
    const calm = resultsIn(path.join(folder, 'calm'));
    assert.deepEqual(Object.keys(calm), ['adder/sums.txt', 'events.csv', 'plant/plant.log', 'plant/plant.out']);
    assert.ok(calm['adder/sums.txt'].endsWith(`\n${(JOBS * (JOBS + 1)) / 2}\n`));

    for (let round = 0; round < ROUNDS; round++) {
      const random = randomSource(round);
      const moment = (least) => {
        const rows = least + random.below(100);
        return until(() => rowsSoFar(results) > rows);
      };
      fs.rmSync(results, { recursive: true, force: true });
      const running = startRise(folder, ...run, ...PACED);
      for (const [index, name] of ['pipe', 'cdpp', 'soa'].entries()) {
        await moment(2 + 60 * index);
        process.kill(Number(read(folder, `${name}.pid`)), 'SIGKILL');
      }
      const { status, stdout, stderr } = await running.ended;
      assert.equal(status, 0, stderr);
      assert.match(stderr, /warning: at .*domain "adder" died: .*SIGKILL.*\nIt is started again/);
      assert.match(stdout, /Recovery: .* 3 restarts/);
      assert.deepEqual(resultsIn(results), calm);

      fs.rmSync(results, { recursive: true });
      for (const [index, command] of [
        [...run, ...PACED],
        ['resume', 'results'],
      ].entries()) {
        const gateway = startRise(folder, ...command);
        await moment(2 + 200 * index);
        gateway.child.kill('SIGKILL');
        await gateway.ended;
      }
      // As after a power cut.
      const journal = path.join(results, 'journal');
      fs.truncateSync(journal, fs.statSync(journal).size - random.below(2000));
      assert.equal((await rise(folder, 'resume', 'results')).status, 0);
      assert.deepEqual([summaryIn(folder).status, summaryIn(folder).resumes > 0], ['DONE', true]);
      assert.deepEqual(resultsIn(results), calm);
      assert.ok(!['pipe', 'cdpp', 'soa'].some((name) => isRunning(Number(read(folder, `${name}.pid`)))));
    }
  });
}

test('a domain that replays differently ends the run with the first difference', async (t) => {
  const folder = crashModel(t);
  const running = startRise(folder, 'run', 'c.xml', '--realtime', '20');
  await until(() => rowsSoFar(path.join(folder, 'results')) > 40);
  const second = await rise(folder, 'resume', 'results');
  assert.match(second.stderr, new RegExp(`process ${running.child.pid} is writing a run to "results"`));
  fs.writeFileSync(path.join(folder, 'mood'), '');
  process.kill(Number(read(folder, 'pipe.pid')), 'SIGKILL');
  const { status, stderr } = await running.ended;
  assert.equal(status, 1);
  assert.match(
    stderr,
    /error: at 00:00:05:250, domain "adder" differs from the record in its output: .*"15" .* "16" on "out"/,
  );
});
