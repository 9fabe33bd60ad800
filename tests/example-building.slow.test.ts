import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { test } from 'node:test';
import { parseTime, toSeconds } from '../schemas/time.js';
import { skip } from './testing/build-fmu.js';
import { csvRows, read, rise, scratch } from './testing/command.js';

const celsius = (fahrenheit) => ((fahrenheit - 32) * 5) / 9;

/** While heating and weather stay the same, the room nears a balance exponentially. Gives [seconds, watts]. */
function switches(hourly) {
  const [loss, timeConstant] = [200, 5e6 / 200];
  const found = [[0, 9000]];
  let [now, room] = [0, 18];
  for (const [hour, outdoors] of hourly.entries()) {
    for (const end = 3600 * (hour + 1); now < end; ) {
      const watts = found.at(-1)[1];
      const [balance, limit] = [outdoors + watts / loss, celsius(watts ? 70 : 66)];
      const crossing = now + timeConstant * Math.log((room - balance) / (limit - balance));
      const next = Math.min(crossing, end);
      room = balance + (room - balance) * Math.exp((now - next) / timeConstant);
      now = next;
      if (crossing < end) found.push([now, 9000 - watts]);
    }
  }
  return found;
}

test("the building's thermostat switches when the analytic solution crosses its limits", { skip }, async (t) => {
  const folder = scratch(t);
  const { stdout } = await rise(folder, 'init', 'demo', '--example', 'building');
  execSync(/^ {2}(\(cd .*)$/m.exec(stdout)[1], { cwd: folder });
  const { status, stderr } = await rise(folder, 'run', 'demo');
  assert.deepEqual([status, stderr], [0, '']);

  const hourly = [...read(folder, 'demo/weather.csv').matchAll(/:00,(.+)/g)].map(([, degrees]) => Number(degrees));
  const expected = switches(hourly);
  assert.ok(hourly.length === 24 && expected.length > 20);
  const rows = csvRows(read(folder, 'results/events.csv')).filter((row) => row[5] === 'heating');
  assert.deepEqual(
    rows.map((row) => Number(row[6])),
    expected.map(([, watts]) => watts),
  );
  const errors = rows.map((row, index) => Math.abs(toSeconds(parseTime(row[0])) - expected[index][0]));
  t.diagnostic(`${rows.length} switches, the worst off by ${Math.max(...errors)} s`);
  assert.ok(Math.max(...errors) < 0.02, errors.join());
});
