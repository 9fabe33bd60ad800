import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { decodeXml, rootNameOf } from '../../../schemas/xml.js';
import { filesBelow, remove } from '../../files/folders.js';
import { safePath } from '../../files/safe-path.js';
import { type NewFile, withZip } from '../../files/zip.js';
import { MIB } from '../limits.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import { keyOf } from '../store/names.js';
import { bodyOf, checkSize } from './bodies.js';
import { addressOf, configure, vetConfiguration } from './configuring.js';
import type { Call } from './route.js';

/** Takes off the folder that `zdir` names, or without one the folder that holds everything. Clients name it for flat zips too. */
function unwrapped(files: readonly NewFile[], zdir: string | undefined): NewFile[] {
  const tops = new Set(files.map(({ name }) => name.slice(0, name.indexOf('/') + 1)));
  const only = tops.size === 1 ? [...tops][0] : '';
  const prefix = zdir ? `${zdir.replaceAll('\\', '/').replace(/^\/+|\/+$/g, '')}/` : only;
  const isInside = (name: string): boolean => keyOf(name.slice(0, prefix.length)) === keyOf(prefix);
  if (zdir && zdir !== '.' && only && !files.some(({ name }) => isInside(name))) return unwrapped(files, undefined);
  return files.map((file) => (isInside(file.name) ? { ...file, name: file.name.slice(prefix.length) } : file));
}

/** A framework that has no configuration takes the one that came with its files, if there is just one. */
async function adoptConfiguration(call: Call, framework: FrameworkFolder): Promise<void> {
  const { configuration, part } = framework.record;
  if (configuration || part) return;
  const texts: string[] = [];
  for (const { name, file, size } of framework.files) {
    if (!/^[^/]+\.xml$/i.test(name) || size > call.settings.limits.documentMiB * MIB) continue;
    const { text } = decodeXml(await readFile(file));
    if (rootNameOf(text) === 'configframework' && texts.push(text) > 1) return;
  }
  for (const text of texts)
    await configure(
      call,
      framework,
      text,
      vetConfiguration(checkSize(text), addressOf(call), call.registry).configuration,
    );
}

/** A running simulation may be given more files, for a domain that is to join. Those that it has must stay. */
export function addFiles(call: Call, framework: FrameworkFolder, files: readonly NewFile[]): Promise<void> {
  return framework.exclusively(async () => {
    const simulation = call.simulations.of(framework);
    const before = new Map(framework.record.files.map(({ name, digest }) => [name, digest]));
    await framework.addFiles(files, call.settings.limits, ({ name, digest }) => {
      if (!simulation || (before.get(name) ?? digest) === digest) return;
      throw new Refusal(`${quote(name)} cannot change while a simulation is running. DELETE that first.`, 409);
    });
    const added = framework.files.filter(({ name }) => !before.has(name));
    if (simulation) await framework.copyFiles(framework.runFolder(simulation.run.id, 'model'), added);
    await adoptConfiguration(call, framework);
  });
}

async function exampleFiles({ examples }: Call, wanted: string): Promise<NewFile[]> {
  const example = examples.find(({ name }) => name === wanted);
  if (!example)
    throw new Refusal(
      `there is no example ${quote(wanted)}. ${suggest(
        wanted,
        examples.map(({ name }) => name),
      )}`,
      404,
    );
  const files = (await filesBelow(example.folder)).filter(({ name }) => example.files.includes(name.split('/')[0]));
  return [...files, ...example.borrowed].map(({ name, file }) => ({ name, read: () => createReadStream(file) }));
}

async function isZip(file: string): Promise<boolean> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
  return buffer.toString() === 'PK';
}

/** The body is received whole before the framework is touched, so that a slow sender holds nobody up. */
export async function upload(call: Call, framework: FrameworkFolder, givenName?: string): Promise<void> {
  const { limits } = call.settings;
  const { fname = givenName, zdir, example } = givenName ? {} : call.http.req.query();
  if (example !== undefined) return addFiles(call, framework, await exampleFiles(call, example));
  const name = fname === undefined ? undefined : safePath(fname, limits.nesting);
  const body = path.join(call.scratch, randomUUID());
  try {
    await writeFile(body, bodyOf(call, limits.uploadMiB));
    if (name !== undefined) return await addFiles(call, framework, [{ name, read: () => createReadStream(body) }]);
    if (!(await isZip(body))) throw new Refusal('the body is not a zip. To upload one file, name it with ?fname=NAME.');
    await withZip(body, limits, (files) => addFiles(call, framework, unwrapped(files, zdir)));
  } finally {
    await remove(body);
  }
}
