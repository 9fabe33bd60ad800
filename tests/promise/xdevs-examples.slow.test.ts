import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fromSeconds, toSeconds } from '../../index.js';
import { fromRoot, scratch } from '../testing/command.js';
import { playTogether, skip } from '../testing/python.js';

const PIECES = fromRoot('tests/testing/python/xdevs_examples.py');
const END = 30;
const scenario = {
  scenario: { shape: [4, 4] },
  cells: {
    default: {
      cell_type: 'sir',
      delay: 'transport',
      state: { population: 50, susceptible: 1, infected: 0, recovered: 0 },
      config: { virulence: 0.5, recovery: 0.2 },
      neighborhood: [{ type: 'von_neumann', vicinity: { connectivity: 1, mobility: 0.5 } }],
      eoc: [['out_celldevs', 'out_sink']],
    },
    outbreak: { state: { susceptible: 0.6, infected: 0.4 }, cell_map: [[1, 2]] },
  },
};
const files = { 'scenario.json': JSON.stringify(scenario) };
const rows = (events) => events.map(([time, port, text]) => JSON.stringify([time, port, JSON.parse(text)])).sort();

// The transducer of gpt and efp writes on jobs that the processor has too, and the store's generator sends its own state.
for (const [example, first, reason] of [
  ['gpt', 'processor', /".*transducer" changed a message of its port "i_arrived"/],
  ['gpt', 'transducer', /".*transducer" changed a message of its port "i_arrived"/],
  ['efp', 'ef', /".*transducer" changed a message of its port "i_arrived"/],
  ['store', 'ClientGenerator', /".*ClientGenerator" changed a message of its port "Port"/],
  ['store', 'Employee0', /".*ClientGenerator" changed a message of its port "Port"/],
  ['sir', 'sink'],
]) {
  test(`${example}, cut around ${first}, ${reason ? 'says why it differs from' : 'equals'} xDEVS alone`, {
    skip,
  }, async (t) => {
    const args = [PIECES, example, first, String(END), scratch(t, files)];
    const { stdout, stderr } = spawnSync(process.env.RISE_PYTHON, args, { encoding: 'utf8' });
    assert.ok(stdout, stderr);
    const alone = JSON.parse(stdout.trim().split('\n').at(-1));
    const piece = (isFirst) => ({ model: `${PIECES}:piece`, params: { example, first, is_first: String(isFirst) } });
    const links = alone.crossing.map(([port, isFirst]) => (isFirst ? `a.${port} b.${port}` : `b.${port} a.${port}`));
    const options = { links, until: fromSeconds(END) };
    const { sent, warnings } = await playTogether(t, files, { a: piece(true), b: piece(false) }, options);
    const cut = [...sent('a'), ...sent('b')].map(([time, ...rest]) => [toSeconds(time), ...rest]);
    assert.ok(cut.length > 10);
    if (reason) {
      assert.match(warnings.join(), reason);
      const timetable = (events) => events.map(([time, port]) => `${time} ${port}`).sort();
      assert.deepEqual(timetable(cut), timetable(alone.events));
    } else assert.deepEqual([rows(cut), warnings], [rows(alone.events), []]);
  });
}
