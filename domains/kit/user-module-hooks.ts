// Module hooks for users' models. Node runs them on a thread of their own.
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { decodeText } from '../../schemas/text.js';

const OWN_PACKAGE = /^rise-gateway(\/|$)/;
const OWN_FOLDER = new URL('../../', import.meta.url).href;

export const readSource = async (file: string): Promise<string> => decodeText(await readFile(file)).text;

/** Lines keep their numbers, so stack traces need no source map. */
export async function stripTypes(source: string): Promise<string> {
  const { transform } = await import('sucrase');
  return transform(source, { transforms: ['typescript'], disableESTransforms: true }).code;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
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

export const load: LoadHook = async (url, context, next) => {
  const isUsers = url.startsWith('file:') && !url.startsWith(OWN_FOLDER) && !url.includes('/node_modules/');
  const typed = /^file:.*\.m?ts$/.test(url);
  if (!typed && !(isUsers && url.endsWith('.mjs'))) return next(url, context);
  // Our own source is TypeScript only during development, where another loader serves it.
  if (typed && url.startsWith(OWN_FOLDER) && !url.includes('/examples/')) return next(url, context);
  const source = await readSource(fileURLToPath(url));
  return { format: 'module', source: typed ? await stripTypes(source) : source, shortCircuit: true };
};
