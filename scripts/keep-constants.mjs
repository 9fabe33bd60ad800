// esbuild writes every top-level `const` and class as a `var`, which V8 must then read and check at each use. That costs a
// run about a tenth of its speed, so this gives our own back their `const`.
import fs from 'node:fs';
import path from 'node:path';
import { root } from './project.mjs';

/** esbuild heads each module's code with its path. */
const MODULE_START = /^(?=\/\/ \S+\.[cm]?js$)/m;

function restored(code) {
  const file = /^\/\/ (dist\/\S+)/.exec(code)?.[1];
  if (!file) return code;
  const source = fs.readFileSync(path.join(root, file), 'utf8');
  const constants = new Set([...source.matchAll(/^(?:export )?(?:const|class) (\w+)/gm)].map(([, name]) => name));
  return code.replace(/^var (\w+) = /gm, (start, name) => (constants.has(name) ? `const ${name} = ` : start));
}

/** Rewrites the files of a bundle. */
export function keepConstants(folder) {
  for (const name of fs.readdirSync(folder).filter((file) => file.endsWith('.js'))) {
    const file = path.join(folder, name);
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').split(MODULE_START).map(restored).join(''));
  }
}
