import { statSync } from 'node:fs';
import path from 'node:path';
import { InputError, quote } from '../../schemas/problems.js';
import { withImports } from '../kit/imported-files.js';
import { modelFileOf } from '../kit/model-file.js';
import { type Upload, uploadOf } from './remote-type.js';

/** A model that is named on the command line, with what it imports. `root` is the folder that the names start from. */
export function uploadFor(model: string, extras: readonly string[] = []): Upload & { root: string } {
  const { file, member } = modelFileOf({ uri: 'top', type: 'DEVSSOA', folder: process.cwd(), model, params: {} });
  const missing = extras.find((name) => !statSync(name, { throwIfNoEntry: false })?.isFile());
  if (missing !== undefined) throw new InputError(`--file ${quote(missing)} is not a file.`);
  const upload = uploadOf(file, member, withImports([file, ...extras]));
  return { ...upload, root: path.resolve(file, ...upload.model.split('/').map(() => '..')) };
}
