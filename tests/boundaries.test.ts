import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { filesIn, root, sourceFolders } from '../scripts/project.mjs';

/** The first rule whose folder holds a file says what else it may import of ours. */
const RULES = [
  ['schemas/', []],
  ['gateway/time/', ['schemas/']],
  ['gateway/', ['schemas/']],
  ['domains/kit/', ['schemas/']],
  [/^domains\/[^/]+\//, ['schemas/', 'domains/kit/']],
  ['conformance/', ['schemas/', 'gateway/', 'domains/']],
  ['cli/', ['schemas/', 'gateway/', 'domains/', 'conformance/']],
];
const IMPORT = /(?:\bfrom|\bimport\s*\(?|\brequire\s*\()\s*['"]([^'"\n]+)['"]/g;

function violations(file, source) {
  const [folder, allowed] = RULES.find(([rule]) => (rule instanceof RegExp ? rule.test(file) : file.startsWith(rule)));
  const own = folder instanceof RegExp ? folder.exec(file)[0] : folder;
  const mustBePure = own === 'gateway/time/';
  const found = [...source.matchAll(IMPORT)]
    .map((match) => match[1])
    .filter((specifier) => {
      if (specifier.startsWith('rise-gateway')) return true;
      if (!specifier.startsWith('.')) return mustBePure && specifier !== 'tinyqueue';
      const target = path.posix.join(path.posix.dirname(file), specifier);
      return ![own, ...allowed].some((prefix) => target.startsWith(prefix));
    });
  const clocks = mustBePure ? (source.match(/\b(Date|performance|process|setTimeout|Math\.random)\b[.(]/g) ?? []) : [];
  return [...found, ...clocks].map((what) => `${file}: ${what}`);
}

test('no import crosses a boundary, and the time managers have no I/O or clock', () => {
  const files = filesIn(sourceFolders)
    .map((file) => file.replaceAll(path.sep, '/'))
    .filter((file) => /\.tsx?$/.test(file) && !/\.test\.ts$|\/testing\//.test(file));
  assert.ok(files.length > 50);
  const found = files.flatMap((file) => violations(file, fs.readFileSync(path.join(root, file), 'utf8')));
  assert.deepEqual(found, []);
});

test('each kind of crossing is noticed', () => {
  for (const [file, source] of [
    ['schemas/a.ts', "import { x } from '../gateway/run/run.js';"],
    ['gateway/run/a.ts', "import type { Engine } from '../../domains/kit/engine.js';"],
    ['gateway/run/a.ts', "await import('../../domains/cdpp-wrapper/index.js');"],
    ['gateway/time/a.ts', "export * from '../transport/http-client.js';"],
    ['gateway/time/a.ts', "import fs from 'node:fs';"],
    ['gateway/time/a.ts', 'const now = Date.now();'],
    ['domains/cdpp-wrapper/a.ts', "import '../devs-soa-wrapper/index.js';"],
    ['domains/kit/a.ts', "import { run } from 'rise-gateway';"],
  ]) {
    assert.equal(violations(file, source).length, 1, source);
  }
});
