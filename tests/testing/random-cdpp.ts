// Random CD++ models that are full of ties, and random ways to split them.
import { Atomic, milliseconds } from '../../domains/cdpp-wrapper/index.js';

/** Its state is a hash of all its input, in order, so any difference in a bag shows ever after. */
class Hasher extends Atomic {
  static inputs = ['x', 'y'];
  static outputs = ['a', 'b'];
  hash = 1;
  lastTime = -1n;
  rounds = 0;

  initFunction() {
    this.stir(Math.floor(this.random.uniform(0, 1000)));
  }

  stir(number) {
    this.hash = (this.hash * 31 + number + 7) % 1009;
    this.rounds = this.now === this.lastTime ? this.rounds + 1 : 0;
    this.lastTime = this.now;
    const advance = [0, 0, 1, 2, 3, 5, null][this.hash % 7];
    this.holdIn('busy', advance === null ? null : milliseconds(this.rounds > 2 ? advance + 1 : advance));
  }

  externalFunction({ port, value }) {
    this.stir([...(port + value)].reduce((sum, character) => sum + character.charCodeAt(0), 0));
  }

  outputFunction() {
    for (let bit = 0; bit < 3; bit++) {
      if ((this.hash >> bit) & 1) this.sendOutput(bit === 1 ? 'a' : 'b', (this.hash + bit) % 5);
    }
  }

  internalFunction() {
    this.stir(1);
  }
}

export const CLASSES = { Hasher };

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function randomSpace({ below, chance, pick }, name, isLinked) {
  const sizes = pick([[2 + below(14), 1 + below(4)], [1, 4 + below(40)], times(3, () => 1 + below(4))]);
  const position = () => `(${sizes.map(below)})`;
  const self = `(${sizes.map(() => 0)})`;
  const neighbors = [...new Set(times(1 + below(4), () => `(${sizes.map(() => pick([-2, -1, -1, 0, 0, 1, 1]))})`))];
  const near = () => pick(neighbors);
  const seen = (port = '') => `if(${near()}${port} = ?, 1, 2) + if(${near()}${port} > 0, 1, 0)`;
  const kind = pick(['steady', 'steady', 'steady', 'unsteady', 'unsteady', 'ports', 'tuples']);
  const least = pick([1, 1, 2, 3]);
  const delay = () =>
    pick([
      () => `${least + below(4)}`,
      () => `{ ${least} * 3 / 2 }`,
      () => `{ if(${near()} > 1, ${least}, 6) }`,
      () => (chance(0.3) ? `{ 1 + ${seen()} }` : `${least + 7}`),
    ])();
  const rules = {
    steady: () => [
      ...times(1 + below(3), () => `${below(4)} ${delay()} { ${self} = ${below(3)} and ${near()} > ${below(2)} }`),
      ...(chance(0.5) ? [`0 ${delay()} { ${self} > 0 and ${near()} != 0 }`] : []),
      ...(chance(0.15) ? [`1 0 { ${self} = 3 }`] : []),
      `{ ${self} } ${pick([0, 0, 4])} { t }`,
    ],
    unsteady: () => [
      `{ randInt(3) } ${delay()} { ${near()} > 0 and ${pick(['random < 0.6', 'remainder(time, 3) = 1'])} }`,
      `{ ${self} } 0 { t }`,
    ],
    ports: () => [
      `{ ~p := ${seen()}; ~q := $n; } { $n := remainder($n + 1, 3); } ${delay()} { ${near()}~p != ${near()}~q }`,
      `{ ~p := ${self}~p; } ${pick([0, 2])} { t }`,
    ],
    tuples: () => [`{ [${below(3)}, cellpos(0)] } ${least} { ${near()} = ${self} }`, `{ ${near()} } 4 { t }`],
  }[kind]();

  const lines = [
    `[${name}]`,
    `type : cell dim : (${sizes}) delay : ${pick(['transport', 'inertial'])} defaultDelayTime : ${pick([0, 2, 5])}`,
    `border : ${pick(['wrapped', 'nowrapped'])} neighbors : ${self} ${neighbors.filter((n) => n !== self).join(' ')}`,
    `initialValue : ${Number(kind === 'unsteady')} initialCellsValue : ${name}.val localTransition : ${name}-rules`,
    kind === 'ports' ? 'neighborPorts : p q stateVariables : n stateValues : 0' : '',
  ];
  const ports = { inputs: [], outputs: [] };
  const more = [];
  if (isLinked && kind !== 'tuples' && chance(0.7)) {
    ports.outputs.push('o');
    lines.push('out : o', ...times(1 + below(3), () => `link : out@${name}${position()} o`));
  }
  // Two inputs in one round end the run under inertial delay.
  if (isLinked && !lines[1].includes('inertial') && chance(0.7)) {
    const cell = name + position();
    ports.inputs.push('i');
    lines.push('in : i', `link : i in@${cell}`, `link : i other@${name}${position()}`);
    if (ports.outputs.length > 0 && kind !== 'ports' && chance(0.4)) {
      lines.push(`portInTransition : in@${cell} ${name}-input`, `link : sent@${cell} o`);
      more.push(`[${name}-input]`, 'rule : { 2 + send(sent, 3) } 2 { portValue(thisPort) = 1 }', 'rule : 1 1 { t }');
    }
  }
  const values = times(1 + below(4), () => `${position()} = ${1 + below(3)}\n`).join('');
  const text = [...lines, `[${name}-rules]`, ...rules.map((rule) => `rule : ${rule}`), ...more].join('\n');
  return { name, sizes, text, values, ...ports };
}

/** A model with the ports `in`, `out` and `aux`, and a `partitions` setting for it. Times are a few milliseconds. */
export function randomCdpp(random) {
  const { below, chance, pick } = random;
  const isCoupled = chance(0.6);
  const spaces = times(isCoupled ? below(3) : 1, (index) => randomSpace(random, `s${index}`, isCoupled));
  const atomics = times(isCoupled ? below(4) + (spaces.length === 0 ? 2 : 0) : 0, (index) => {
    return { name: `h${index}`, type: '@Hasher', inputs: ['x', 'y'], outputs: ['a', 'b'] };
  });
  const leaves = [...spaces, ...atomics].map((leaf) => [below(100), leaf]).sort((a, b) => a[0] - b[0]);
  const members = leaves.map(([, leaf]) => leaf);
  const coupled = (name, parts, inputs, outputs) => {
    const ends = (side) => parts.flatMap((part) => part[side].map((port) => `${port}@${part.name}`));
    const [from, to] = [
      [...inputs, ...ends('outputs')],
      [...outputs, ...ends('inputs')],
    ];
    // A value that only passes through an inner model could close a loop with nothing in it.
    const pairs = times(isCoupled ? 2 + below(4 * parts.length) : 0, () => [pick(from), pick(to)]);
    const links = pairs.filter(([a, b]) => name === 'top' || a.includes('@') || b.includes('@'));
    const components = parts.map((part) => part.name + (part.type ?? '')).join(' ');
    const head = [`[${name}]`, `components : ${components}`, `in : ${inputs}`, `out : ${outputs.join(' ')}`];
    return { name, inputs, outputs, text: [...head, ...links.map(([a, b]) => `link : ${a} ${b}`)].join('\n') };
  };
  const inner = members.length > 2 && chance(0.5) ? [coupled('inner', members.splice(0, 2), ['in'], ['out'])] : [];
  const top = coupled('top', [...members, ...inner], ['in'], ['out', 'aux']);
  const eventTimes = times(isCoupled ? below(5) : 0, () => below(30)).sort((a, b) => a - b);

  const count = pick([2, 2, 3, 4]);
  const shares = times(count, () => ({ models: [], zones: [] }));
  for (const { name } of atomics) pick(shares).models.push({ text: name });
  for (const { name, sizes } of spaces) {
    const axis = below(sizes.length);
    for (let low = 0, high = 0; low < sizes[axis]; low = high + 1) {
      high = Math.min(sizes[axis] - 1, low + below(sizes[axis]));
      const corner = (at, rest) => `(${sizes.map((size, index) => (index === axis ? at : rest(size)))})`;
      pick(shares).zones.push({ text: `${name}${corner(low, () => 0)}..${corner(high, (size) => size - 1)}` });
    }
  }
  return {
    model: [top, ...inner, ...spaces].map(({ text }) => text).join('\n'),
    files: Object.fromEntries(spaces.map(({ name, values }) => [`${name}.val`, values])),
    events: eventTimes.map((time) => `00:00:00:${String(time).padStart(3, '0')} in ${below(3)}\n`).join(''),
    shares: shares.filter(({ models, zones }) => models.length + zones.length > 0),
  };
}
