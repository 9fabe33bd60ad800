// Node takes about a millisecond to load each module, and a run has hundreds. This joins them into a few files.
//
// All entry points are bundled in one go, so each module is still loaded once in a process, and a class or constant is
// the same for the gateway and for a user's model that imports the package.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { keepConstants } from './keep-constants.mjs';
import { licences } from './licences.mjs';
import { root } from './project.mjs';

const dist = path.join(root, 'dist');
const outdir = path.join(dist, 'bundle');
const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));

const PROGRAMS = [
  manifest.bin.rise,
  'dist/cli/driver.js',
  'dist/gateway/batch/run-process.js',
  'dist/gateway/launch/domain-process.js',
  'dist/gateway/sandbox/probe.js',
  'dist/gateway/server/worker/program.js',
  'dist/conformance/subjects/host-process.js',
  'dist/domains/devs-soa-wrapper/services/worker.js',
];
/** The programs import the registry by its path. */
const LIBRARIES = [
  ...Object.values(manifest.exports).flatMap((entry) => entry.default ?? []),
  'dist/domains/registry.js',
];
/** What the command line can load that `rise cdpp` on one partition, and with no report, never does. */
const BEYOND_CDPP = [
  'dist/cli/program.js',
  'dist/cli/commands/drawlog.js',
  'dist/domains/registry.js',
  'dist/domains/cdpp-wrapper/standalone/partitioned-run.js',
  'dist/domains/cdpp-wrapper/standalone/model-report.js',
];
/** The packages that every run loads, and mathjs, of which only the units are wanted. The others stay where npm put them. */
const PACKAGES =
  /^(@hono\/node-server|commander|fastest-levenshtein|hono|mathjs|p-queue|saxes|tinyqueue|ws|xml-js|zod)(\/|$)/;
/** Two packages that it needs declare Node 22, though they run on 20. As our dependency, it would make npm warn. */
const KAFKA_CLIENT = '@platformatic/kafka';
/** These look for their own code in stack traces, so they need to know where it runs from. */
const READS_STACKS = /atomic-(simulator|behavior)\.js$/;

const specifier = (from, to) => `./${path.relative(from, to).replaceAll(path.sep, '/')}`;
const nameOf = (entry) => entry.replace(/^(\.\/)?dist\/|\.js$/g, '').replaceAll('/', '-');

const plugin = {
  name: 'own-modules',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path: name, importer }) =>
      importer.startsWith(dist) && !PACKAGES.test(name) && name !== KAFKA_CLIENT ? { external: true } : undefined,
    );
    // A module finds its files from where it was compiled to.
    onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      if (!file.startsWith(dist) || READS_STACKS.test(file)) return undefined;
      const url = `new URL(${JSON.stringify(specifier(outdir, file))}, import.meta.url).href`;
      const source = fs.readFileSync(file, 'utf8');
      if (/import\.meta(?!\.url)/.test(source)) throw new Error(`${file}: only import.meta.url can be bundled.`);
      return { contents: source.replaceAll('import.meta.url', url) };
    });
  },
};

const options = {
  absWorkingDir: root,
  outdir,
  bundle: true,
  platform: 'node',
  format: 'esm',
  // This build of the Kafka client's codecs has its WebAssembly within it.
  alias: { '@platformatic/wasm-utils': '@platformatic/wasm-utils/bundled' },
  // CommonJS packages ask for Node's own modules through this.
  banner: { js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);" },
};
const entries = [...PROGRAMS, ...LIBRARIES];
const { metafile } = await build({
  ...options,
  entryPoints: Object.fromEntries([...entries, ...BEYOND_CDPP].map((entry) => [nameOf(entry), path.join(root, entry)])),
  splitting: true,
  metafile: true,
  plugins: [plugin],
});
fs.writeFileSync(path.join(outdir, 'LICENSES.txt'), licences(Object.keys(metafile.inputs)));

// `rise cdpp` may be over in a tenth of a second, so it gets one file, with its own copy of all that it needs.
const leaveOut = {
  name: 'leave-out',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path: name, resolveDir }) => {
      const entry = BEYOND_CDPP.find((file) => path.join(root, file) === path.join(resolveDir, name));
      return entry && { path: `./${nameOf(entry)}.js`, external: true };
    });
  },
};
await build({ ...options, entryPoints: { cdpp: path.join(root, manifest.bin.rise) }, plugins: [leaveOut, plugin] });
keepConstants(outdir);

for (const entry of entries) {
  const file = path.join(root, entry);
  const [own, cdpp] = [nameOf(entry), 'cdpp'].map((name) => specifier(path.dirname(file), `${outdir}/${name}.js`));
  let code = PROGRAMS.includes(entry) ? `import '${own}';` : `export * from '${own}';`;
  if (entry === manifest.bin.rise) {
    code = `#!/usr/bin/env node\nawait import(process.argv[2] === 'cdpp' ? '${cdpp}' : '${own}');`;
  }
  fs.writeFileSync(file, `${code}\n`);
}
