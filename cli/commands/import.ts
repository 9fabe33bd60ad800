import { existsSync } from 'node:fs';
import path from 'node:path';
import { quote as shellQuote } from 'shlex';
import { isSystemFile } from '../../gateway/launch/configuration-file.js';
import { translateSystem, writeTranslation } from '../../gateway/ssp/translate.js';
import { InputError, listProblems, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { count, printable, tell } from '../terminal.js';

export async function main(system: string, folder: string, { step }: { step?: Time }): Promise<number> {
  if (!isSystemFile(system)) throw new InputError(`${quote(system)} is no system of SSP. Name an .ssp or .ssd file.`);
  const translation = await translateSystem(system, step);
  const files = [...translation.files.keys()].map((name) => path.join(folder, name));
  const taken = files.find((file) => existsSync(file));
  if (taken) throw new InputError(`${quote(taken)} exists already. Choose another folder.`);
  const configuration = writeTranslation(translation, folder);
  for (const line of listProblems(translation.warnings)) tell(line);
  const command = `rise run ${shellQuote(configuration)}${translation.hasEnd ? '' : ' --until 10s'}`;
  console.log(printable(`Wrote ${configuration} and ${count(files.length - 1, 'FMU')}. Run it with:\n\n  ${command}`));
  return 0;
}
