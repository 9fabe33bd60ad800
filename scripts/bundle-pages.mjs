// Joins each page's code and libraries into one script and one style sheet, which gateway/web/page.ts puts into it.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { licences } from './licences.mjs';
import { root } from './project.mjs';

const source = path.join(root, 'gateway/web/browser');
const { metafile, outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: fs.readdirSync(path.join(source, 'pages')).map((name) => path.join(source, 'pages', name)),
  outdir: path.join(root, 'dist/gateway/web/assets'),
  bundle: true,
  minify: true,
  target: 'es2022',
  legalComments: 'none',
  metafile: true,
  write: false,
});

for (const { path: file, text } of outputFiles) {
  const { inputs } = metafile.outputs[path.relative(root, file).replaceAll(path.sep, '/')];
  const used = Object.keys(inputs).filter((name) => inputs[name].bytesInOutput > 0);
  // A report is passed on by itself, so the licences travel in it. A browser hashes the text with plain line ends.
  const notice = file.endsWith('.js') ? `/*\n${licences(used).replaceAll('*/', '* /').replaceAll('\r', '')}\n*/\n` : '';
  if (/<\/(script|style)|<!--/i.test(notice + text)) throw new Error(`${file} cannot stand inside a page.`);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, notice + text);
}
