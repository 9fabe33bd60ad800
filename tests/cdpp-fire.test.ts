import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { cdppType } from '../domains/cdpp-wrapper/domain-type.js';
import { scratch } from '../domains/cdpp-wrapper/testing/command.js';

const EXAMPLE = new URL('../examples/fire/', import.meta.url);
const files = Object.fromEntries(
  ['fire.xml', 'forest.ma', 'brigade.ts'].map((name) => [name, fs.readFileSync(new URL(name, EXAMPLE), 'utf8')]),
);

function runFire(t, seconds) {
  const { rise, read } = scratch(t, {
    ...files,
    'fire.xml': files['fire.xml'].replace('"seconds">3<', `"seconds">${seconds}<`),
  });
  const { status, stderr } = rise('run', 'fire.xml', '--out', 'out');
  assert.equal(status, 0, stderr);
  const rows = read('out/events.csv')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(','));
  const events = rows.map(([time, , , port, , , value]) => `${time.slice(6)} ${port} ${value}`);
  return { events: events.filter((event) => !event.startsWith('00:000')), read };
}

// The fire starts in column 1, moves a column a second, and burns for 5 s. The lookout is in column 4.
test('a quick brigade soaks column 10 before the fire gets there', (t) => {
  const { events, read } = runFire(t, 3);
  assert.deepEqual(events, ['03:000 lookout 1', '06:000 water 1', '08:000 lookout 2']);
  const lastGrid = read('out/forest/forest.drw')
    .match(/\|.*\|/g)
    .slice(-7);
  assert.deepEqual(lastGrid, Array(7).fill(`|${'  2'.repeat(10)} -1${'   '.repeat(5)}|`));
});

test('a slow brigade loses the village in column 15', (t) => {
  const { events, read } = runFire(t, 8);
  assert.deepEqual(events.slice(2), ['11:000 water 1', '14:000 village 1', '19:000 village 2']);
  assert.match(read('out/forest/forest.out'), /^00:00:14:000:0 village +1\.00000$/m);
});

test('a domain keeps what it recorded when it is aborted, and logs only what was asked', async (t) => {
  const { folder, read } = scratch(t, files);
  const spec = { uri: 'f', type: 'DCDpp', folder, model: 'FOREST.ma', params: {}, log: 'x' };
  const model = await cdppType.load(spec);
  assert.deepEqual(model.ports, { inputs: ['water'], outputs: ['lookout', 'village'], ignoreCase: true });
  const engine = await model.start({ outDir: folder, seed: 0, maxSteps: 9, warn: assert.fail, fail: assert.fail });
  engine.output(0n);
  engine.transition(0n, [{ port: 'water', value: '1' }]);
  engine.abort();
  assert.equal(read('FOREST.out').split('\n').length, 3);
  assert.match(read('FOREST.log'), /^(0 \/ L \/ X .* water .*\n){3}$/);

  const mistaken = cdppType.load({ ...spec, log: 'all', drawLog: { coupledModel: 'forrest' } });
  await assert.rejects(mistaken, /"all" is not what to log.*\n.*Did you mean "forest"/);
});
