// Installs and builds whatever is missing or stale, so that a fresh clone needs no other command.
import fs from 'node:fs';
import path from 'node:path';
import { filesIn, root, runOrExit, sourceFolders } from './project.mjs';

const changed = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm would install a link to its temporary clone, delete the clone, and report success.
const { npm_config_global: isGlobal, npm_config_install_links: copiesLinks } = process.env;
if (isGlobal === 'true' && copiesLinks !== 'true' && /_cacache.tmp.git-clone/.test(root)) {
  console.error('To install globally from a git URL, add --install-links to the command.');
  process.exit(1);
}

const hasCompiler = changed('node_modules/typescript/package.json') > 0;
if (!hasCompiler || changed('node_modules/.package-lock.json') + 2000 < changed('package-lock.json')) {
  console.error('Installing dependencies...');
  // Under `npm install -g`, npm would pass that setting on.
  const args = [
    'ci',
    '--global=false',
    '--include=dev',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  runOrExit('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
}

const sources = ['index.ts', 'tsconfig.json', ...filesIn(sourceFolders).filter((file) => !file.endsWith('.test.ts'))];
const isStale = sources.some((file) => changed(file) > changed('dist/.built'));
if (isStale || process.argv.includes('--rebuild')) await import('./build.mjs');
