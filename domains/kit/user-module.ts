import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '../../schemas/problems.js';

let registered = false;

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
  if (!registered) register('./user-module-hooks.js', import.meta.url);
  registered = true;
  try {
    return await import(pathToFileURL(file).href);
  } catch (error) {
    const place = error instanceof SyntaxError ? await locateSyntaxError(file, error) : { line: lineIn(error, file) };
    throw new InputError([{ file, ...place, message: `the module does not load: ${messageOf(error)}` }]);
  }
}

// Node gives no position for a syntax error in an imported module, so a second parser is asked.
async function locateSyntaxError(file: string, error: SyntaxError): Promise<{ line?: number }> {
  const { readSource, stripTypes } = await import('./user-module-hooks.js');
  try {
    await stripTypes(await readSource(file));
    return { line: lineIn(error, file) };
  } catch (located) {
    return { line: (located as { loc?: { line: number } }).loc?.line };
  }
}
