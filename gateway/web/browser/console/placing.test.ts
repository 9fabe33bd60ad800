import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readConfiguration } from '../../../../schemas/read-configuration.js';
import { placesIn, withServer, withShares } from './placing.js';

const TEXT = `<ConfigFramework><RISE Version="1.0" Type="C"><Domains>
  <!-- <Domain URI="old" Type="DCDpp"/> -->
  <Domain URI="a&amp;b" Type="process" Command="run Server='x' >out" server = 'h:1'/>
  <Domain URI="cells" Type="DCDpp" Model="m.ma" Partitions="2" />
</Domains></RISE></ConfigFramework>`;

function read(text) {
  const { configuration, problems } = readConfiguration(Buffer.from(text));
  assert.deepEqual(problems, []);
  return configuration;
}

const sharesOf = ({ partitions }) =>
  partitions.map(({ ip, port, models, zones }) => [
    ip,
    port,
    ...[models, zones].map((items) => items.map(({ text }) => text)),
  ]);

test('a domain is given a server and loses it, and the rest of the text stays', () => {
  const [first] = placesIn(TEXT);
  assert.deepEqual([first.uri, first.server, first.shares], ['a&b', 'h:1', undefined]);
  assert.equal(withServer(TEXT, first, 'peer:80'), TEXT.replace("server = 'h:1'", 'Server="peer:80"'));
  assert.equal(withServer(TEXT, first, ''), TEXT.replace(" server = 'h:1'", ''));
});

test('shares are written as the gateway reads them, in a <Domain> and beside <Files>', () => {
  const shares = [
    { server: '', components: 'pump, s(0, 0)..(1,9)' },
    { server: '[::1]:81', components: 'a<b s(2,0)' },
  ];
  const expected = [
    [undefined, undefined, ['pump'], ['s(0, 0)..(1,9)']],
    ['::1', '81', ['a<b'], ['s(2,0)']],
  ];
  const split = withShares(TEXT, placesIn(TEXT)[1], shares);
  assert.deepEqual(sharesOf(read(split).domains[1]), expected);
  const again = placesIn(split)[1];
  assert.deepEqual(again.shares, [{ server: '', components: 'pump s(0,0)..(1,9)' }, shares[1]]);
  assert.deepEqual(sharesOf(read(withShares(split, again, shares.slice(1))).domains[1]), expected.slice(1));
  assert.equal(read(withShares(split, again, [])).domains[1].partitions, undefined);

  const classic = '<ConfigFramework><Files><File ftype="ma">m.ma</File></Files></ConfigFramework>';
  assert.deepEqual(sharesOf(read(withShares(classic, placesIn(classic)[0], shares)).domains[0]), expected);
});
