import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isFile, withImports } from '../../domains/kit/imported-files.js';

const sha256 = (file: string): string => createHash('sha256').update(readFileSync(file)).digest('hex');

/** The SHA-256 of each of these files that exists, and of the modules that they import, by absolute path. */
export const digestsOf = (files: Iterable<string>): Record<string, string> =>
  Object.fromEntries(withImports(files).map((file) => [file, sha256(file)]));

export const digestOf = (file: string): string | undefined => (isFile(file) ? sha256(file) : undefined);
