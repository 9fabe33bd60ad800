// Compiles the source into dist/, copies the files that it reads at run time, and bundles its entry points.
import fs from 'node:fs';
import path from 'node:path';
import { filesIn, root, runOrExit, sourceFolders } from './project.mjs';

const dist = path.join(root, 'dist');
fs.rmSync(dist, { recursive: true, force: true });
runOrExit(process.execPath, [path.join(root, 'node_modules/typescript/bin/tsc')]);

const isAsset = (file) => !/\.(ts|xsd)$/.test(file) && !/[\\/](testing|browser)[\\/]/.test(file);
for (const file of filesIn(sourceFolders).filter(isAsset)) fs.cpSync(path.join(root, file), path.join(dist, file));
await Promise.all([import('./bundle.mjs'), import('./bundle-pages.mjs')]);
fs.chmodSync(path.join(dist, 'cli/main.js'), 0o755);
fs.writeFileSync(path.join(dist, '.built'), '');
