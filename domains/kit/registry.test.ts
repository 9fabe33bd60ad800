import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { countShape, lengthShape } from '../../schemas/xml-shape.js';
import { Registry } from './registry.js';

const echoing = (attributes) => ({ attributes, import: async () => ({ load: async (spec) => spec }) });
const registry = new Registry('', {
  counter: echoing({ Step: countShape, StartValue: countShape }),
  clock: echoing({ Step: lengthShape }),
});

function read(attributes) {
  const text = `<ConfigFramework><RISE><Domains><Domain URI="a" ${attributes}/></Domains></RISE></ConfigFramework>`;
  const { configuration, problems } = readConfiguration(Buffer.from(text), { types: registry });
  return { spec: configuration.domains[0], messages: problems.map(({ message }) => message) };
}

test("a declaration alone brings a type's attributes to its engine", async () => {
  const { step, startValue } = await registry.load(read('Type="Counter" step="2" StartValue="7"').spec);
  assert.deepEqual([step, startValue], [2, 7]);
});

test('two types may read one name differently', () => {
  assert.equal(read('Type="clock" Step="0:0:2:0"').spec.step, '00:00:02:000');
  assert.match(read('Type="counter" Step="0:0:2:0"').messages[0], /not a whole number/);
});

test('a misspelt attribute is told from one of another type', async () => {
  assert.match(read('Type="counter" StartValu="7"').messages[0], /Did you mean "StartValue"/);
  await assert.rejects(registry.load(read('Type="clock" StartValue="7"').spec), /takes no StartValue. It takes Step\./);
});

test("an attribute may not take the name of one of a spec's own fields", () => {
  for (const name of ['File', 'Line', 'Folder', 'Confinement']) {
    const declare = () => new Registry('', { reader: echoing({ [name]: countShape }) });
    assert.throws(declare, new RegExp(`"reader" declares ${name}`));
  }
});
