import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { registry } from '../domains/registry.js';
import { checkDomains, checkLinks } from './check-configuration.js';
import { formatProblem } from './problems.js';
import { readConfiguration } from './read-configuration.js';
import { figure24 } from './testing/figures.js';
import { validities } from './testing/xsd.js';
import { MILLISECOND, MINUTE } from './time.js';
import { writeConfiguration } from './write-configuration.js';

const CLEAN = `<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Options><TimeOp>00:10:00:000</TimeOp><Seed>7</Seed></Options>
  <RISE Version="1.0" Type="C" Profile="plain">
    <Domains>
      <Domain URI="café" Type="DCDpp" Model="plant.ma"><Param Name="price">4 €</Param></Domain>
      <Domain URI="control" Type="DEVSSOA" Model="control.mjs"/>
      <Links>
        <Link Delay="00:00:00:500">
          <From><Port>out</Port><URI>café</URI></From>
          <TO><Port>in</Port><URI>control</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>`;

const read = (input) => readConfiguration(Buffer.from(input), { file: 'c.xml', types: registry });
const messages = (input) => read(input).problems.map(formatProblem);
const windows1252 = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1');
const bare = (links) => links.map(({ from, to, delay }) => [from.uri, from.port, to.uri, to.port, delay]);

test('figure 24 gives its main domain and links', () => {
  const { configuration, problems } = read(figure24('d1', 'd2'));
  assert.deepEqual(problems, []);
  assert.equal(configuration.main, 'd1');
  assert.deepEqual(bare(configuration.links), [
    ['d1', 'OUT1', 'd2', 'IN2', undefined],
    ['d2', 'OUT2', 'd1', 'IN1', undefined],
  ]);
});

test('our extensions are read', () => {
  const { end, seed, profile, domains, links } = read(CLEAN).configuration;
  assert.deepEqual([end, seed, profile, links[0].delay], [10n * MINUTE, 7, 'plain', 500n * MILLISECOND]);
  assert.deepEqual([domains[0].uri, domains[0].params, domains[0].line], ['café', { price: '4 €' }, 6]);
});

for (const [name, variant] of Object.entries({
  'a byte-order mark': `\ufeff${CLEAN}`,
  'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
  'UTF-16 without a mark': Buffer.from(CLEAN.replace('UTF-8', 'UTF-16'), 'utf16le'),
  'big-endian UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
  'UTF-8 that claims to be UTF-16': CLEAN.replace('UTF-8', 'utf-16'),
  'a declared legacy encoding': windows1252(CLEAN.replace('UTF-8', 'windows-1252')),
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  'blanks around names': CLEAN.replace(/>([^<\s]+)</g, '> $1\t<').replace(/(URI|Model)="(.*?)"/g, '$1=" $2 "'),
  'namespace prefixes': CLEAN.replace(/<(\/?)(\w)/g, '<$1r:$2').replace('Framework>', 'Framework xmlns:r="urn:r">'),
  'another letter case': CLEAN.replace(/<\/?\w+| [A-Z]\w+=/g, (name) => name.toLowerCase()),
})) {
  test(`${name} reads like the clean file`, () => assert.deepEqual(read(variant), read(CLEAN)));
}

test('an undeclared code page is read with a warning', () => {
  const { configuration, problems } = read(windows1252(CLEAN));
  assert.deepEqual(configuration, read(CLEAN).configuration);
  assert.match(problems.map(formatProblem).join(), /^c.xml:6: warning: .*Windows-1252/);
});

const MISTAKES = [
  [CLEAN.replace('Delay', 'Dealy'), 'c.xml:9: error: <Link> has no attribute "Dealy". Did you mean "Delay"?'],
  [CLEAN.replaceAll('TimeOp', 'TimeOpt'), 'c.xml:3: error: <Options> has no element <TimeOpt>. Did you mean "TimeOp"?'],
  [
    CLEAN.replace('00:10:00:000', '10 mins'),
    'c.xml:3: error: <TimeOp>: "10 mins" is not a time. Write hh:mm:ss:mmm, as in 00:01:30:000, or a number and a unit, as in 90s or 250ms.',
  ],
  [CLEAN.replace('<Port>in</Port>', ''), 'c.xml:11: error: <TO> lacks its <Port>.'],
  [CLEAN.replace('"plain"', '"fast"'), 'c.xml:4: error: Profile in <RISE>: "fast" is not "plain" or "exact".'],
  [
    CLEAN.replace('</Link>', ''),
    'c.xml:13: error: this is not well-formed XML: unexpected close tag. <Link> from line 9 is still open.',
  ],
];

test('a mistake is named with its line and a way out', () => {
  for (const [xml, message] of MISTAKES) assert.deepEqual(messages(xml), [message]);
  assert.match(messages(CLEAN.replace('"C"', '"O"'))[0], /^c.xml:4: .*needs the exact profile/);
  assert.match(messages(CLEAN.replace('UTF-8', 'klingon'))[0], /"klingon" is unknown/);
  assert.match(messages(CLEAN.replace('?>', '?><!DOCTYPE a [<!ENTITY b "c">]>'))[0], /entity declarations/);
});

test('unknown domains and ports and duplicate links are all found', () => {
  const link = /<Link .*<\/Link>/s.exec(CLEAN)[0];
  const more = [link.replace('>out<', '>OUT<'), link.replace('>in<', '>inn<'), link.replace('>control<', '>contrl<')];
  const { configuration } = read(CLEAN.replace('</Links>', `${more.join('\n')}</Links>`));
  const ports = { café: { outputs: ['out'], ignoreCase: true }, control: { inputs: ['in'] } };
  const problems = [
    ...checkDomains(configuration, configuration.domains),
    ...checkLinks(configuration.links, (uri) => ports[uri], 'c.xml'),
  ];
  assert.deepEqual(problems.map(formatProblem), [
    'c.xml:23: error: "contrl" is neither a <Domain> nor an http(s) address. Did you mean "control"?',
    'c.xml:13: error: the link from "OUT" of "café" duplicates the one on line 9. Remove one.',
    'c.xml:19: error: the domain "control" has no input port "inn". Did you mean "in"?',
  ]);
});

const name = fc.string({ unit: 'grapheme' }).map((text) => `a${text}z`);
const end = fc.record({ uri: name, port: name });
const links = fc.array(
  fc.record({ from: end, to: end, delay: fc.option(fc.bigInt(1n, 10n ** 20n), { nil: undefined }) }),
);
const setups = fc.record({ links, self: name, main: name, end: fc.bigInt(0n, 10n ** 20n), seed: fc.nat() });

test('what a domain is told survives writing and reading', () => {
  const summary = ({ links, self, main, end, seed }) => [bare(links), self, main, end, seed];
  const property = fc.property(setups, (setup) => {
    assert.deepEqual(summary(read(writeConfiguration(setup)).configuration), summary(setup));
  });
  fc.assert(property, { seed: 6, numRuns: 200 });
});

test('the XSD accepts what the codec writes, and refuses what it refuses', async () => {
  const withUnit = CLEAN.replace('00:10:00:000', '1.5 min');
  const valid = [
    CLEAN,
    withUnit,
    figure24('d1', 'd2'),
    ...fc.sample(setups, { seed: 7, numRuns: 30 }).map(writeConfiguration),
  ];
  const invalid = MISTAKES.map(([xml]) => xml);
  const expected = [...valid.map(() => true), ...invalid.map(() => false)];
  assert.deepEqual(await validities('configuration.xsd', [...valid, ...invalid]), expected);
});

const real = new URL('../../shared/rise-configs/', import.meta.url);
test('real RISE configurations are read', { skip: !fs.existsSync(real) && 'needs ../shared' }, async () => {
  const names = fs.readdirSync(real).filter((name) => name.endsWith('.xml'));
  const documents = names.map((name) => fs.readFileSync(new URL(name, real), 'utf8'));
  assert.ok(documents.length > 0);
  for (const document of documents) {
    const { configuration, problems } = read(document);
    assert.deepEqual(problems, []);
    assert.equal(configuration.domains[0].model, /ftype="ma">(.*?)</.exec(document)[1]);
  }
  assert.ok((await validities('configuration.xsd', documents)).every(Boolean));
});
