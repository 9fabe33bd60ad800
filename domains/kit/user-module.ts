import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { InputError, messageOf } from '../../schemas/problems.js';
import { currentModuleSet, type ModuleSet } from './module-set.js';
import { noteDataFiles, separateRequireCaches } from './user-module-files.js';
import { copyOf, type Imported, readSource, stripTypes } from './user-module-hooks.js';

const HOOKS = './user-module-hooks.js';

let registered = false;
let reports: MessagePort | undefined;
const sets = new Map<string, WeakRef<ModuleSet>>();

/** Node 26 warns in each model's log that `register` is deprecated. Node 20 lacks its successor, and users can do nothing. */
function registerOurHooks(options?: { data: MessagePort; transferList: MessagePort[] }): void {
  // Under --no-deprecation the property is read-only.
  const isQuiet = process.noDeprecation;
  if (!isQuiet) process.noDeprecation = true;
  try {
    register(HOOKS, import.meta.url, options);
  } finally {
    if (!isQuiet) process.noDeprecation = false;
  }
}

function takeIn({ file, id, parent = '' }: Imported): void {
  if (id) sets.get(id)?.deref()?.add(file);
  else for (const modules of sets.values()) if (modules.deref()?.files.has(parent)) modules.deref()?.add(file);
}

function listenToHooks(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  registerOurHooks({ data: port2, transferList: [port2] });
  port1.on('message', takeIn).unref();
  separateRequireCaches();
  noteDataFiles();
  return port1;
}

/** The URL by which to import a file: that of a copy, if a set of modules is being loaded. */
function prepareImport(file: string): string {
  const modules = currentModuleSet();
  const { href } = pathToFileURL(file);
  if (!modules) {
    if (!registered && !reports) registerOurHooks();
    registered = true;
    return href;
  }
  reports ??= listenToHooks();
  const port = reports;
  sets.set(modules.id, new WeakRef(modules));
  modules.catchUp = () => {
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) takeIn(next.message);
  };
  return copyOf(href, modules.id);
}

/** The line of `file` that a stack trace passes through first. */
export function lineIn(error: unknown, file: string): number | undefined {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  const after = stack.split(`${pathToFileURL(file).href}:`)[1] ?? stack.split(`${file}:`)[1] ?? '';
  return Number.parseInt(after, 10) || undefined;
}

/**
 * Imports a user's JavaScript or TypeScript module by its absolute path. It may import `rise-gateway` without having
 * installed it. Throws an `InputError` if the module cannot be loaded.
 */
export async function importUserModule(file: string): Promise<Record<string, unknown>> {
  const url = prepareImport(file);
  try {
    return await import(url);
  } catch (error) {
    const place = error instanceof SyntaxError ? await locateSyntaxError(file, error) : { line: lineIn(error, file) };
    throw new InputError([{ file, ...place, message: `the module does not load: ${messageOf(error)}` }]);
  }
}

// Node gives no position for a syntax error in an imported module, so a second parser is asked.
async function locateSyntaxError(file: string, error: SyntaxError): Promise<{ line?: number }> {
  try {
    await stripTypes(await readSource(file));
    return { line: lineIn(error, file) };
  } catch (located) {
    return { line: (located as { loc?: { line: number } }).loc?.line };
  }
}
