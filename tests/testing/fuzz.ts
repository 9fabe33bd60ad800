// Feeds damaged input to one parser. It runs as a program, so that its time and memory can be capped.

import fs from 'node:fs';
import { define } from '../../domains/cdpp-wrapper/testing/models.js';
import { PipeEngine } from '../../domains/process-wrapper/pipe-engine.js';
import { registry } from '../../domains/registry.js';
import { readEntry } from '../../gateway/journal/entries.js';
import { frameOf, PREAMBLE } from '../../gateway/journal/frames.js';
import { Journal } from '../../gateway/journal/journal.js';
import { MemoryStore } from '../../gateway/journal/testing/memory-store.js';
import { checkDomains, checkLinks } from '../../schemas/check-configuration.js';
import { ENCODINGS } from '../../schemas/encodings.js';
import { InputError } from '../../schemas/problems.js';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { readOffer } from '../../schemas/read-message.js';
import { parseDuration } from '../../schemas/time.js';
import { writeOffer } from '../../schemas/write-message.js';
import { fromRoot, read } from './command.js';
import { randomSource } from './random-network.js';

const SPLINTERS = [
  ...'<>/&;"\'=:.,()[]{}#%@~$?-\\\n\r\0\x1e\x1f\ufeff\ud800',
  ...'-1 0 1e999 99999999999999999999 null [] {} __proto__ constructor toString <![CDATA[ <!-- &#0; &x; .. #Macro(m)'.split(
    ' ',
  ),
];

function damage(random, original) {
  let text = original;
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    const at = random.below(text.length + 1);
    const word = /^\w*/.exec(text.slice(at))[0].length;
    const piece = text.substr(random.below(text.length), random.below(40));
    const [cut, insert] = random.pick([
      [random.below(8), ''],
      [text.length, ''],
      [0, random.pick(SPLINTERS)],
      [word, random.pick(SPLINTERS)],
      [0, piece],
      [0, random.pick([piece, ...SPLINTERS]).repeat(random.pick([3, 300, 3000]))],
    ]);
    text = text.slice(0, at) + insert + text.slice(at + cut);
  }
  return text;
}

const example = (ending) =>
  fs
    .readdirSync(fromRoot('examples'), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => read(fromRoot(`examples/${name}`)));
const [CONFIGURATIONS, MODELS] = ['.xml', '.ma'].map(example);

const tag = { time: 1_500_000n, step: 2 };
const events = [{ ...tag, port: 'in', value: 'a<b', uri: 'A' }];
const REQUESTS = [
  { kind: 'cycle', time: 5n, events, sequence: 3 },
  { kind: 'grant', bound: tag, events, maxEvents: 9, echoes: events },
];
const REPLIES = [
  { kind: 'cycle', events, next: null },
  { kind: 'grant', events, reached: tag, next: tag, idleFrom: tag, emitted: true, quietUntil: 7n },
];
const json = ENCODINGS.get('rise.json');
const NOTES = [
  '{"kind":"begin","files":{"a":"b"},"seed":1,"maxSteps":2,"end":"5"}',
  '{"kind":"change","time":"5","events":[{"uri":"A","port":"p","value":""}],"join":[{"uri":"B"}],"links":[],"leave":[]}',
];
const CELLS = `#include(m.inc)\n[top]\ncomponents : s\nin : in\nlink : in in@s\n[s]\ntype : cell\ndim : (3,3)\ndelay : inertial
border : wrapped\ndefaultDelayTime : 1\nneighbors : s(0,0) s(0,1)\ninitialValue : 0\ninitialRowValue : 1 010\nin : in
initialCellsValue : m.val\nlink : in in@s(0,0)\nstateVariables : v\nneighborPorts : p\nlocalTransition : r\nzone : r { (0,0)..(1,1) }
[r]\nrule : { ~p := #Macro(m); } { $v := $v + 1; } 100 { (0,1)~p = 1 and not even(truecount) }\nrule : { (0,0) } 0 { t }\n`;
const FILES = {
  'm.inc': '#BeginMacro(m)\nif((0,0) > 1, 2, ?)\n#EndMacro\n',
  'm.val': '(0,1) = 5\n',
  'm.ev': '00:00:01:000 in 2\n',
};

/** Each gives a sound input and a parser for it. */
const TARGETS = {
  time: (random) => [random.pick(['01:02:03:004.000005', '1.5ms', '90s']), (text) => parseDuration(text) ?? refuse()],
  configuration(random) {
    const parse = (text) => {
      const { configuration, problems } = readConfiguration(
        Buffer.from(text, random.pick(['utf8', 'utf16le', 'latin1'])),
        { types: registry },
      );
      problems.push(
        ...checkDomains(configuration, configuration.domains),
        ...checkLinks(configuration.links, () => ({})),
      );
      if (problems.length > 0) throw new InputError(problems);
    };
    return [random.pick(CONFIGURATIONS), parse];
  },
  messages(random) {
    const encoding = random.pick([...ENCODINGS.values()]);
    return random.pick([
      [encoding.writeRequest(random.pick(REQUESTS)), encoding.readRequest],
      [encoding.writeReply(random.pick(REPLIES)), encoding.readReply],
      [encoding.writeError('fault', 5n, 409), encoding.readReply],
      [writeOffer({ exact: { next: 1n, lookahead: 2n }, sequence: 4, ports: { inputs: ['in'] } }), readOffer],
    ]);
  },
  'model files'(random) {
    const name = random.pick(Object.keys(FILES));
    return random.pick([
      [CELLS, (text) => define(text, { files: FILES })],
      [random.pick(MODELS), (text) => define(text)],
      [FILES[name], (text) => define(CELLS, { files: { ...FILES, [name]: text } })],
    ]);
  },
  journal(random) {
    const exchanges = REQUESTS.map((request, i) => `${json.writeRequest(request)}\x1f${json.writeReply(REPLIES[i])}`);
    // The checksum is made after the damage, or nothing would get past it.
    const parse = (text) => {
      const journal = new Journal(new MemoryStore(Buffer.concat([PREAMBLE, frameOf(text)])));
      for (const uri of journal.domains) for (const entry of journal.entries(uri)) readEntry(entry);
    };
    return [random.pick([...NOTES, `"A"\n${exchanges.join('\x1e')}`]), parse];
  },
  'pipe replies'() {
    const sound =
      '{"next":"5","inputs":["in"],"lookahead":"1","error":null}\n{"events":[{"port":"out","value":"9"}]}\n{"next":null}\n';
    const script = 'for line in "$@"; do read -r request || exit; printf "%s\\n" "$line"; done';
    const parse = async (text) => {
      const lines = text
        .replaceAll('\0', '')
        .split('\n')
        .filter((line) => line.trim())
        .slice(0, 3);
      const command = {
        text: 'engine',
        program: '/bin/sh',
        args: ['-c', script, 'sh', ...lines.map((line) => line.slice(0, 30_000))],
        folder: '.',
      };
      const engine = await PipeEngine.start(command, { uri: 'A', params: {}, folder: '.' }, { seed: 0, fail() {} });
      try {
        await engine.output(5n);
        await engine.transition(5n, []);
      } finally {
        await engine.abort();
      }
    };
    return [sound, parse];
  },
};

function refuse() {
  throw new InputError('not a time');
}

/** One of ours, with words in it, and not one that the language threw. */
const isClear = (error) =>
  error instanceof Error && ![TypeError, RangeError, SyntaxError, ReferenceError].some((type) => error instanceof type);

const [name, count] = process.argv.slice(2);
const tally = { read: 0, refused: 0 };
for (let seed = 0; seed < Number(count); seed++) {
  const random = randomSource(seed);
  const [sound, parse] = TARGETS[name](random);
  const text = damage(random, sound);
  // The last of these names the input that ran out of time or memory.
  process.stdout.write(`${seed} `);
  try {
    await parse(text);
    tally.read++;
  } catch (error) {
    if (!isClear(error)) throw new Error(`seed ${seed}: ${JSON.stringify(text.slice(0, 2000))}`, { cause: error });
    tally.refused++;
  }
}
console.log(`\n${JSON.stringify(tally)}`);
