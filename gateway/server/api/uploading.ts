import { randomUUID } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Refusal } from '../../../schemas/domain.js';
import { quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import { decodeXml, rootNameOf } from '../../../schemas/xml.js';
import { filesBelow, remove } from '../../files/folders.js';
import { safePath } from '../../files/safe-path.js';
import { type NewFile, withZip } from '../../files/zip.js';
import { CONTENT } from '../content-zip.js';
import { MIB } from '../limits.js';
import type { FrameworkFolder } from '../store/framework-folder.js';
import type { StoredDocument, StoredFile } from '../store/framework-record.js';
import { keyOf } from '../store/names.js';
import { bodyOf, checkSize } from './bodies.js';
import { addressOf, vetConfiguration } from './configuring.js';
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

export const guarded = ({ disk }: Call, files: readonly NewFile[]): NewFile[] =>
  files.map((file) => ({ ...file, read: () => disk.guarded(file.read()) }));

async function keepConfiguration(
  call: Call,
  framework: FrameworkFolder,
  text: string,
  address: string,
): Promise<StoredDocument> {
  vetConfiguration(checkSize(text), address, call.registry);
  return framework.keepDocument(text, address);
}

/** A framework that has no configuration takes the one that came with its files, if there is just one. */
async function configurationFor(
  call: Call,
  framework: FrameworkFolder,
  files: readonly StoredFile[],
): Promise<StoredDocument | undefined> {
  const { configuration, part } = framework.record;
  if (configuration || part) return configuration;
  const texts: string[] = [];
  for (const { name, digest, size } of files) {
    if (!/^[^/]+\.xml$/i.test(name) || size > call.settings.limits.documentMiB * MIB) continue;
    const { text } = decodeXml(await readFile(framework.contentFile(digest)));
    if (rootNameOf(text) === 'configframework' && texts.push(text) > 1) return undefined;
  }
  return texts.length === 0 ? undefined : keepConfiguration(call, framework, texts[0], addressOf(call));
}

/** A running simulation may be given more files, for a domain that is to join. Those that it has must stay. */
export function addFiles(call: Call, framework: FrameworkFolder, files: readonly NewFile[]): Promise<void> {
  return framework.exclusively(async () => {
    const simulation = call.simulations.of(framework);
    const before = new Map(framework.record.files.map(({ name, digest }) => [name, digest]));
    const all = await framework.keepFiles(
      guarded(call, files),
      framework.record.files,
      call.settings.limits,
      ({ name, digest }) => {
        if (!simulation || (before.get(name) ?? digest) === digest) return;
        throw new Refusal(`${quote(name)} cannot change while a simulation is running. DELETE that first.`, 409);
      },
    );
    const configuration = await configurationFor(call, framework, all);
    await call.disk.update(framework, (record) => Object.assign(record, { files: all, configuration }));
    if (!simulation) return;
    // One that is sent again may be stored, and yet have failed to reach the run.
    const folder = framework.runFolder(simulation.run.id, 'model');
    const sent = new Set(files.map(({ name }) => name));
    const isDue = (name: string): boolean =>
      !before.has(name) || (sent.has(name) && !existsSync(path.join(folder, name)));
    await framework.copyFiles(
      folder,
      framework.files.filter(({ name }) => isDue(name)),
    );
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
async function withBody(call: Call, action: (file: string) => Promise<void>): Promise<void> {
  const body = path.join(call.scratch, randomUUID());
  try {
    await writeFile(body, call.disk.guarded(bodyOf(call, call.settings.limits.uploadMiB)));
    await action(body);
  } finally {
    // The upload may be stored by now, and the next start empties this folder.
    await remove(body).catch(() => {});
  }
}

export async function upload(call: Call, framework: FrameworkFolder, givenName?: string): Promise<void> {
  const { limits } = call.settings;
  const { fname = givenName, zdir, example } = givenName ? {} : call.http.req.query();
  if (example !== undefined) return addFiles(call, framework, await exampleFiles(call, example));
  const name = fname === undefined ? undefined : safePath(fname, limits.nesting);
  await withBody(call, async (body) => {
    if (name !== undefined) return addFiles(call, framework, [{ name, read: () => createReadStream(body) }]);
    if (!(await isZip(body))) throw new Refusal('the body is not a zip. To upload one file, name it with ?fname=NAME.');
    await withZip(body, limits, (files) => addFiles(call, framework, unwrapped(files, zdir)));
  });
}

async function replaceWith(call: Call, framework: FrameworkFolder, entries: readonly NewFile[]): Promise<void> {
  const { limits } = call.settings;
  call.simulations.refuseIfActive(framework);
  const document = entries.find(({ name }) => name === CONTENT.configuration);
  const inFolder = entries.filter(({ name }) => name.startsWith(CONTENT.folder));
  if (!document || inFolder.length !== entries.length - 1) {
    throw new Refusal(`the zip must hold ${CONTENT.configuration}, and all else in the folder ${CONTENT.folder}`);
  }
  const [{ size, digest }] = await framework.keepFiles([document], [], limits);
  if (size > limits.documentMiB * MIB) throw new Refusal(`a document may have at most ${limits.documentMiB} MiB.`, 413);
  const { text } = decodeXml(await readFile(framework.contentFile(digest)));
  const configuration = await keepConfiguration(call, framework, text, addressOf(call).replace(/\/content$/, ''));
  const named = inFolder.map((file) => ({
    ...file,
    name: safePath(file.name.slice(CONTENT.folder.length), limits.nesting),
  }));
  const files = await framework.keepFiles(guarded(call, named), [], limits);
  // Links and a credential were given for the model that was here.
  await call.disk.update(framework, (record) =>
    Object.assign(record, { files, configuration, coupling: undefined, token: undefined }),
  );
}

/** The last results stay until a run is started. */
export function replaceContent(call: Call, framework: FrameworkFolder): Promise<void> {
  if (framework.record.part) throw new Refusal("a part of another server's run keeps its model.", 403);
  const { limits } = call.settings;
  const withWrapping = { ...limits, files: limits.files + 1, nesting: limits.nesting + 1 };
  return withBody(call, (body) =>
    withZip(body, withWrapping, (entries) => framework.exclusively(() => replaceWith(call, framework, entries))),
  );
}
