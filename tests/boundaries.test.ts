import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { registry } from '../domains/registry.js';
import { domainShape } from '../schemas/configuration-shape.js';
import { filesIn, root, sourceFolders } from '../scripts/project.mjs';

const KIT = ['schemas/', 'domains/kit/'];
const WRAPPER = /^domains\/(?!kit\/)[^/]+\//;

/** The first rule whose pattern fits a file says what it may import of ours, besides what lies in the part that fits. */
const RULES = [
  [/^schemas\//, []],
  [/^gateway\/time\//, ['schemas/']],
  [/^gateway\//, KIT],
  [/^domains\/kit\//, ['schemas/']],
  [/^domains\/registry\.ts/, ['domains/']],
  // An engine's web services and its own commands are built on the gateway. The engine itself is not.
  [/^domains\/[^/]+\/(?=services\/|standalone\/)/, [...KIT, 'gateway/']],
  [WRAPPER, KIT],
  [/^conformance\//, ['schemas/', 'gateway/', 'domains/']],
  [/^cli\//, ['schemas/', 'gateway/', 'domains/', 'conformance/']],
  [/^index\.ts/, [...KIT, 'gateway/', 'domains/registry.ts']],
];
const IMPORT = /(?:\bfrom|\bimport\s*\(?|\brequire\s*\()\s*['"]([^'"\n]+)['"]/g;
const MOST_CLI_LINES = 2500;

const read = (files) =>
  new Map(files.map((file) => [file.replaceAll(path.sep, '/'), fs.readFileSync(path.join(root, file), 'utf8')]));
const everything = read(
  ['index.ts', ...filesIn([...sourceFolders, 'tests', 'bench'])].filter((f) => /\.tsx?$/.test(f)),
);
const sources = new Map([...everything].filter(([file]) => !/^(tests|bench)\/|\.test\.ts$|\/testing\//.test(file)));

const specifiersIn = (source) => [...source.matchAll(IMPORT)].map((match) => match[1]);
const targetOf = (file, specifier) => path.posix.join(path.posix.dirname(file), specifier).replace(/\.js$/, '.ts');
const importsOf = (file, source) =>
  specifiersIn(source)
    .filter((specifier) => specifier.startsWith('.'))
    .map((specifier) => targetOf(file, specifier))
    .map((target) => (everything.has(`${target}x`) ? `${target}x` : target));

function violations(file, source) {
  const [pattern, allowed] = RULES.find(([rule]) => rule.test(file));
  const [own] = pattern.exec(file);
  const mustBePure = own === 'gateway/time/';
  const found = specifiersIn(source).filter((specifier) => {
    if (specifier.startsWith('rise-gateway')) return true;
    if (!specifier.startsWith('.')) return mustBePure && specifier !== 'tinyqueue';
    return ![own, ...allowed].some((prefix) => targetOf(file, specifier).startsWith(prefix));
  });
  const clocks = mustBePure ? (source.match(/\b(Date|performance|process|setTimeout|Math\.random)\b[.(]/g) ?? []) : [];
  return [...found, ...clocks].map((what) => `${file}: ${what}`);
}

/** One circle for each import that closes one. Imports of types count too. */
function circlesIn(graph) {
  const circles = [];
  const visited = new Set();
  const visit = (node, trail) => {
    if (trail.includes(node)) circles.push([...trail.slice(trail.indexOf(node)), node].join(' > '));
    if (visited.has(node)) return;
    visited.add(node);
    for (const next of new Set(graph.get(node))) visit(next, [...trail, node]);
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

const graph = new Map([...sources].map(([file, source]) => [file, importsOf(file, source)]));

test('no import crosses a boundary, and the time managers have no I/O or clock', () => {
  assert.ok(sources.size > 50);
  assert.deepEqual(
    [...sources].flatMap(([file, source]) => violations(file, source)),
    [],
  );
});

test('each kind of crossing is noticed', () => {
  for (const [file, source] of [
    ['schemas/a.ts', "import { x } from '../gateway/run/run.js';"],
    ['gateway/run/a.ts', "import { registry } from '../../domains/registry.js';"],
    ['gateway/run/a.ts', "await import('../../domains/cdpp-wrapper/index.js');"],
    ['gateway/time/a.ts', "export * from '../transport/http-client.js';"],
    ['gateway/time/a.ts', "import fs from 'node:fs';"],
    ['gateway/time/a.ts', 'const now = Date.now();'],
    ['domains/cdpp-wrapper/a.ts', "import '../devs-soa-wrapper/index.js';"],
    ['domains/cdpp-wrapper/a.ts', "import '../../gateway/run/run.js';"],
    ['domains/kit/a.ts', "import { run } from 'rise-gateway';"],
    ['index.ts', "import './cli/program.js';"],
  ]) {
    assert.equal(violations(file, source).length, 1, source);
  }
});

test('no files import each other in a circle', () => {
  assert.deepEqual(circlesIn(graph), []);
  assert.deepEqual(circlesIn(new Map(Object.entries({ a: ['b'], b: ['c'], c: ['a'] }))), ['a > b > c > a']);
});

test('nor do the folders of the gateway', () => {
  const folderOf = (file) => /^gateway\/[^/]+/.exec(file)?.[0];
  const folders = new Map();
  for (const [file, targets] of graph) {
    const own = folderOf(file);
    // The console runs in a browser, as a client of the server whose types it imports.
    if (!own || file.startsWith('gateway/web/browser/')) continue;
    const others = targets.map(folderOf).filter((folder) => folder && folder !== own);
    folders.set(own, [...(folders.get(own) ?? []), ...others]);
  }
  assert.deepEqual(circlesIn(folders), []);
});

test('cli/ is small, and nothing imports it, not even a test', () => {
  const isCli = (file) => file.startsWith('cli/');
  const lines = [...sources].filter(([file]) => isCli(file)).flatMap(([, source]) => source.trimEnd().split('\n'));
  assert.ok(lines.length <= MOST_CLI_LINES, `cli/ has ${lines.length} lines. It keeps only flags and printing.`);
  const importers = [...everything].filter(
    ([file, source]) => !isCli(file) && file !== 'tests/boundaries.test.ts' && importsOf(file, source).some(isCli),
  );
  assert.deepEqual(
    importers.map(([file]) => file),
    [],
  );
});

test('an engine is its own folder, with a declaration, and one line in the registry', () => {
  const wrappers = new Set([...sources.keys()].flatMap((file) => WRAPPER.exec(file)?.[0] ?? []));
  const declarations = graph.get('domains/registry.ts').filter((file) => WRAPPER.test(file));
  assert.deepEqual(new Set(declarations), new Set([...wrappers].map((folder) => `${folder}declaration.ts`)));
  assert.equal(declarations.length, registry.types.length);
  const attributes = Object.keys(domainShape.shape).filter((key) => key.startsWith('@'));
  assert.deepEqual(
    attributes,
    ['@URI', '@Type', '@Scope', '@Server', '@Process', '@Partitions'],
    'the others belong to wrappers',
  );
});
