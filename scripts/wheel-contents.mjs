// What the Python package holds: the SDK, with the npm package and its run-time dependencies in its folder `_gateway`.
import fs from 'node:fs';
import path from 'node:path';
import { filesIn, root } from './project.mjs';

const SDK = 'sdk/python/';
const GATEWAY = 'rise_gateway/_gateway/';
const FOLDERS = ['dist', 'docs', 'examples', 'schemas/xsd', 'sdk/cpp', 'sdk/java'];
const LEFT_OUT = /\.d\.ts$|\.test\.|^dist\/(python\/|\.built)|^examples\/.*\/results\//;

const CODE = /\.(js|cjs|mjs|json|wasm)$/;
const NOT_RUN = /(^|\/)(tests?|__tests__|docs?|examples?|bench(marks?)?|coverage|\.[^/]+)\//;
/** Copies for browsers, and for a kind of module that the gateway does not ask for. */
const OTHER_BUILDS =
  /^node_modules\/(@zip\.js\/zip\.js\/(dist\/|index.*\.cjs)|axios\/dist\/(?!node\/)|csv-parse\/dist\/|bullmq\/dist\/esm\/|hono\/dist\/cjs\/|zod\/.*\.cjs$)/;
const LICENCE = /(^|\/)(licen[cs]e|copying|notice)[^/]*$/i;

const posix = (file) => file.replaceAll(path.sep, '/');

/** The folders of the packages that a run may load. The optional ones are native code, which none needs. */
export function dependencies() {
  const { packages } = JSON.parse(fs.readFileSync(path.join(root, 'package-lock.json'), 'utf8'));
  const isNeeded = ({ dev, optional, devOptional }) => !(dev || optional || devOptional);
  return Object.keys(packages).filter((folder) => folder && isNeeded(packages[folder]));
}

function filesOfPackage(folder) {
  const names = filesIn([folder])
    .map((file) => posix(path.relative(folder, file)))
    .filter((name) => !name.startsWith('node_modules/'));
  const native = names.find((name) => name.endsWith('.node'));
  if (native) throw new Error(`${folder}/${native} is native code, which a wheel for all platforms cannot hold.`);
  // A package without a file for its licence has it in its README.
  const notice = names.some((name) => LICENCE.test(name)) ? LICENCE : /^readme/i;
  return names
    .filter((name) => notice.test(name) || (CODE.test(name) && !NOT_RUN.test(name)))
    .map((name) => `${folder}/${name}`)
    .filter((file) => !OTHER_BUILDS.test(file));
}

/** Each file's path in the wheel, and its path from the root. */
export function contents() {
  const own = filesIn(FOLDERS)
    .map(posix)
    .filter((file) => !LEFT_OUT.test(file));
  const gateway = ['package.json', 'LICENSE', ...own, ...dependencies().flatMap(filesOfPackage)];
  const sdk = filesIn([`${SDK}rise_gateway`]).map(posix);
  return [...sdk.map((file) => [file.slice(SDK.length), file]), ...gateway.map((file) => [GATEWAY + file, file])];
}
