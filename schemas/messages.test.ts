import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { uncarriedCharacter } from './characters.js';
import { ENCODINGS } from './encodings.js';
import { readOffer, readReply, readRequest } from './read-message.js';
import { NEVER } from './tag.js';
import { figure26Reply, figure26Request } from './testing/figures.js';
import { AWKWARD_VALUES } from './testing/values.js';
import { validities } from './testing/xsd.js';
import { SECOND } from './time.js';
import { writeError, writeOffer, writeReply, writeRequest } from './write-message.js';

const record = (fields, optional = []) =>
  fc.record(fields, { requiredKeys: Object.keys(fields).filter((k) => !optional.includes(k)), noNullPrototype: true });
const value = fc.oneof(
  fc.constantFrom(...AWKWARD_VALUES),
  fc.string({ unit: 'binary' }).filter((text) => !uncarriedCharacter(text)),
);
const name = value.map((text) => `a${text}z`);
const time = fc.bigInt(0n, 10n ** 25n);
const step = fc.nat();
const tag = fc.oneof(record({ time, step }), fc.constant(NEVER));
const xEvents = fc.array(record({ time, port: name, value, uri: name, fromPort: name }, ['uri', 'fromPort']));
const events = fc.array(record({ time, step, port: name, value }));
const echoes = fc.array(record({ time, step, port: name }));
const requests = fc.oneof(
  record({ kind: fc.constant('cycle'), time, events: xEvents, sequence: step }, ['sequence']),
  record(
    {
      kind: fc.constant('grant'),
      bound: tag,
      events,
      maxEvents: step,
      echoes,
      reopens: fc.constant(true),
      lead: record({ steps: step, until: tag, only: fc.constant(true) }, ['only']),
      sequence: step,
    },
    ['echoes', 'reopens', 'lead', 'sequence'],
  ),
);
const replies = fc.oneof(
  record({ kind: fc.constant('cycle'), events: xEvents, next: fc.option(time) }),
  record(
    {
      kind: fc.constant('grant'),
      events,
      reached: tag,
      next: tag,
      emitted: fc.boolean(),
      quietUntil: fc.option(time),
      idleFrom: tag,
      ahead: record({ committed: step, undone: step, held: step, more: fc.boolean() }),
    },
    ['quietUntil', 'idleFrom', 'ahead'],
  ),
);
const OFFER = {
  exact: { next: null, lookahead: 5n, quietUntil: SECOND },
  sequence: 7,
  leads: true,
  stream: ['rise.json', 'rise.xml'],
  ports: { inputs: ['in'], outputs: [], ignoreCase: true },
};

test('figure 26 reads as the standard describes it', () => {
  const nine = { time: SECOND, port: 'IN1', value: '9', uri: 'd1' };
  assert.deepEqual(readRequest(figure26Request('d1')), { kind: 'cycle', time: SECOND, events: [nine] });
  assert.deepEqual(readReply(figure26Reply('d1', 'd2')), {
    kind: 'cycle',
    uri: 'd2',
    events: [nine, { ...nine, value: '10' }],
    next: 3n * SECOND,
  });
});

test('figure 26 is written as the standard prints it', () => {
  const tight = (xml) => xml.replace(/>\s+</g, '><');
  assert.equal(writeRequest(readRequest(figure26Request('d1'))), tight(figure26Request('d1')));
  assert.equal(writeReply(readReply(figure26Reply('d1', 'd2'))), tight(figure26Reply('d1', 'd2')));
});

for (const [protocol, encoding] of ENCODINGS) {
  test(`${protocol}: every message survives writing and reading`, () => {
    const property = fc.property(requests, replies, (request, reply) => {
      assert.deepEqual(encoding.readRequest(encoding.writeRequest(request)), request);
      assert.deepEqual(encoding.readReply(encoding.writeReply(reply)), reply);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  test(`${protocol}: an error keeps its text and time`, () => {
    const message = encoding.writeError('no <fuel> & no map', SECOND);
    assert.throws(() => encoding.readReply(message), {
      name: 'ModelError',
      message: 'no <fuel> & no map',
      time: SECOND,
    });
  });

  test(`${protocol}: a damaged message is read or refused, and never crashes the reader`, () => {
    const property = fc.property(replies, fc.nat(), fc.nat(5), fc.string({ maxLength: 2 }), (reply, at, cut, junk) => {
      const text = encoding.writeReply(reply);
      const damaged = text.slice(0, at % text.length) + junk + text.slice((at % text.length) + cut);
      try {
        encoding.readReply(damaged);
      } catch (error) {
        assert.equal(error.name, 'InputError');
      }
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });
}

test('a character that XML cannot carry is refused by name', () => {
  const withValue = (value) => () =>
    writeRequest({ kind: 'cycle', time: 0n, events: [{ time: 0n, port: 'p', value }] });
  assert.throws(withValue('bell\x07'), /U\+0007/);
  assert.throws(withValue('half \ud83d'), /U\+D83D/);
  assert.throws(withValue('\uffff'), /U\+FFFF/);
  assert.match(writeError('bell\x07'), /bellU\+0007/);
});

test('an offer survives writing and reading, and any other body offers nothing', () => {
  assert.deepEqual(readOffer(writeOffer(OFFER)), OFFER);
  for (const body of ['', 'Started', '<html/>', '<RISE Version="1.0"/>', '<RISE><Offer><Later/></Offer></RISE>']) {
    assert.deepEqual(readOffer(body), {});
  }
});

test('prefixes, letter case, blanks and CDATA make no difference', () => {
  const xml = `<r:rise xmlns:r="urn:r" version="1.0"><r:TIME> 0:0:1:0 </r:TIME><xevents><messagescount>1</messagescount>
    <xevent><uri> d1 </uri><value><![CDATA[9]]></value><port> IN1 </port><time>00:00:01:00</time></xevent></xevents></r:rise>`;
  assert.deepEqual(readRequest(xml), readRequest(figure26Request('d1')));
});

const good = figure26Reply('d1', 'd2');
const MALFORMED = [
  [good.replace('<Next>00:00:03:000</Next>', ''), /lacks its <Next>/],
  [good.replace('00:00:03:000', '3.0'), /"3.0" is not a time/],
  [good.replace('<Value>9</Value>', ''), /lacks its <Value>/],
  [good.replace('<Value>9', '<Value><b/>9'), /holds only text/],
  [good.replace('<URI>d1</URI>', '<URL>d1</URL>'), /Did you mean "URI"/],
  [good.replace('</RISE>', '<Next>-1</Next></RISE>'), /second <Next>/],
  [good.replace('"1.0"', '"2.0"'), /version/],
  [good.replaceAll('RISE', 'Reply'), /not <RISE>/],
  ['<RISE><GrantReply><Reached Time="-1"/><Next Time="0:0:0:0" Step="-1"/></GrantReply></RISE>', /whole number/],
];

test('the codec names what is malformed', () => {
  for (const [xml, message] of [
    ...MALFORMED,
    [good.replace('>2<', '>3<'), /<MessagesCount> is 3, but there are 2/],
    [good + good, /well-formed/],
    ['', /well-formed/],
    ['<RISE a="1" a="2"/>', /well-formed/],
    [`<!DOCTYPE RISE [<!ENTITY x "9">]>${good}`, /entity declarations are refused/],
    ['<a>'.repeat(100), /nested more than 64/],
  ]) {
    assert.throws(() => readReply(xml), { name: 'InputError', message });
  }
});

test('the XSD accepts what the codec writes, and refuses what it refuses', async () => {
  const valid = [
    figure26Request('d1'),
    good,
    writeRequest({ kind: 'stop' }),
    writeError('fault', 1n),
    writeOffer(OFFER),
    ...fc.sample(requests, { seed: 4, numRuns: 50 }).map(writeRequest),
    ...fc.sample(replies, { seed: 5, numRuns: 50 }).map(writeReply),
  ];
  const invalid = MALFORMED.map(([xml]) => xml);
  const expected = [...valid.map(() => true), ...invalid.map(() => false)];
  assert.deepEqual(await validities('messages.xsd', [...valid, ...invalid]), expected);
});
