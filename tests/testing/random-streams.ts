// The random stream of each atomic in random-particulars.ts, from its definition. It uses none of our code.
import { createHash } from 'node:crypto';
import { python } from './python.js';

const WORD = 2n ** 32n;
const MOST_PYTHON_DRAWS = 1000;
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

/** Threefry-2x32 with 20 rounds, as Salmon and others give it. */
export function threefry([k0, k1], [c0, c1]) {
  const keys = [k0, k1, k0 ^ k1 ^ 0x1bd11bdan];
  let [x, y] = [(c0 + k0) % WORD, (c1 + k1) % WORD];
  for (let group = 1; group <= 5; group++) {
    for (const by of group % 2 ? [13n, 15n, 26n, 6n] : [17n, 29n, 16n, 24n]) {
      x = (x + y) % WORD;
      y = (((y << by) % WORD) | (y >> (32n - by))) ^ x;
    }
    [x, y] = [(x + keys[group % 3]) % WORD, (y + keys[(group + 1) % 3] + BigInt(group)) % WORD];
  }
  return [x, y];
}

function cdppNumbers({ seed, atomics }, { scope, path }) {
  const inCdpp = atomics.filter(({ engine }) => engine === 'cdpp');
  const names = inCdpp.map((atomic) => atomic.path.at(-1));
  // There are two scopes at most, so a name that occurs twice is in both.
  const hasTwins = new Set(names).size < names.length;
  const own = BigInt(hasTwins ? `0x${sha256(`${seed}/${scope}`).slice(0, 12)}` : seed);
  const key = [...path.at(-1)].reduce(
    (before, letter, at) => threefry(before, [BigInt(letter.charCodeAt(0)), BigInt(at)]),
    [own % WORD, own / WORD],
  );
  return (count) => {
    const [high, low] = threefry(key, [0n, BigInt(count)]);
    return (Number((high >> 12n) * WORD + low) + 0.5) / 2 ** 52;
  };
}

function soaNumbers({ seed }, { scope, path }) {
  return (count) => {
    const block = sha256(`${Math.floor(count / 5)}/${seed}/${scope}/${path.join('.')}`);
    return Number.parseInt(block.slice(12 * (count % 5)).slice(0, 12), 16) / 2 ** 48;
  };
}

/** From Python's own generator, in one process for all the networks. */
function pythonNumbers(networks) {
  const wanted = networks.flatMap(({ seed, atomics }) =>
    atomics.filter(({ engine, draws }) => engine === 'xdevs' && draws).map((atomic) => ({ seed, atomic })),
  );
  if (wanted.length === 0) return new Map();
  const keys = wanted.map(({ seed, atomic }) => `${seed}:${atomic.scope}\n["${atomic.path.join('", "')}", 0]`);
  const script = `import json, random, sys
print([[one.random() for _ in range(${MOST_PYTHON_DRAWS})] for one in map(random.Random, json.load(sys.stdin))])`;
  const lists = JSON.parse(python(['-c', script], JSON.stringify(keys)));
  return new Map(wanted.map(({ atomic }, i) => [atomic, (count) => lists[i][count]]));
}

/** For each network and each of its atomics, a function that draws the next number. */
export function definedStreams(networks) {
  const inPython = pythonNumbers(networks);
  return networks.map((network) =>
    network.atomics.map((atomic) => {
      const numberAt =
        inPython.get(atomic) ?? { cdpp: cdppNumbers, devssoa: soaNumbers }[atomic.engine]?.(network, atomic);
      let count = 0;
      return () => numberAt(count++);
    }),
  );
}
