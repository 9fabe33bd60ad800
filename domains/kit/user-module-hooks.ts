// Module hooks for users' models. Node runs them on a thread of their own.
import { readFile } from 'node:fs/promises';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { decodeText } from '../../schemas/text.js';
import { isOwnCode } from './own-code.js';

const OWN_PACKAGE = /^rise-gateway(\/|$)/;
/** Node keeps one module for each URL, so the id of a `ModuleSet` in the query makes a copy. */
const COPY = /[?&]rise-copy=([\w-]+)/;

/** A file was imported: into the set with this id, or else by a CommonJS module, whose URL does not tell its set. */
export interface Imported {
  file: string;
  id?: string;
  parent?: string;
}

let reports: MessagePort | undefined;

export const initialize: InitializeHook<MessagePort | undefined> = (port) => {
  reports ??= port;
};

export function copyOf(url: string, id: string): string {
  const copy = new URL(url);
  if (!COPY.test(url)) copy.search += `${copy.search ? '&' : ''}rise-copy=${id}`;
  return copy.href;
}

export const readSource = async (file: string): Promise<string> => decodeText(await readFile(file)).text;

/** Lines keep their numbers, so stack traces need no source map. */
export async function stripTypes(source: string): Promise<string> {
  const { transform } = await import('sucrase');
  return transform(source, { transforms: ['typescript'], disableESTransforms: true }).code;
}

const locate: ResolveHook = async (specifier, context, next) => {
  if (OWN_PACKAGE.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  try {
    return await next(specifier, context);
  } catch (error) {
    // TypeScript's convention: `./queue.js` may stand for `./queue.ts`.
    if (!/^\..*\.m?js$/.test(specifier)) throw error;
    try {
      return await next(specifier.replace(/js$/, 'ts'), context);
    } catch {
      throw error;
    }
  }
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await locate(specifier, context, next);
  const { parentURL = '' } = context;
  if (!found.url.startsWith('file:') || isOwnCode(found.url)) return found;
  const id = (COPY.exec(specifier) ?? COPY.exec(parentURL))?.[1];
  const parent = parentURL.startsWith('file:') ? fileURLToPath(parentURL) : undefined;
  reports?.postMessage({ file: fileURLToPath(found.url), id, parent } satisfies Imported);
  return id ? { ...found, url: copyOf(found.url, id) } : found;
};

const read: LoadHook = async (url, context, next) => {
  // Our own source is TypeScript only during development, where another loader serves it.
  if (!url.startsWith('file:') || isOwnCode(url)) return next(url, context);
  const file = fileURLToPath(url);
  const typed = /\.m?ts$/.test(file);
  if (!typed && (!file.endsWith('.mjs') || url.includes('/node_modules/'))) return next(url, context);
  const source = await readSource(file);
  return { format: 'module', source: typed ? await stripTypes(source) : source, shortCircuit: true };
};

export const load: LoadHook = async (url, context, next) => {
  const loaded = await read(url, context, next);
  const { format, source } = loaded;
  if (format !== 'module' || !source || !COPY.test(url)) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  // Stack traces then name the file, and not the copy.
  return { ...loaded, source: `${text}\n//# sourceURL=${url.replace(COPY, '').replaceAll("'", '%27')}` };
};
