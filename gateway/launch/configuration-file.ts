import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { checkDomains } from '../../schemas/check-configuration.js';
import { type Configuration, domainsOf } from '../../schemas/configuration.js';
import type { TypeAttributes } from '../../schemas/domain-spec.js';
import { hasErrors, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import { readConfiguration } from '../../schemas/read-configuration.js';
import { suggest } from '../../schemas/suggest.js';

function configurationsIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /\.xml$/i.test(name));
  } catch {
    return [];
  }
}

/** A system of the SSP standard: an archive, a description, or a folder with one that stands for no configuration. */
export const isSystemFile = (name: string): boolean =>
  configurationsIn(name).length !== 1 &&
  (/\.ss[pd]$/i.test(name) || existsSync(path.join(name, 'SystemStructure.ssd')));

/** A folder stands for the one configuration in it. */
function locate(name: string): string {
  if (!statSync(name, { throwIfNoEntry: false })?.isDirectory()) return name;
  const found = configurationsIn(name);
  if (found.length === 1) return path.join(name, found[0]);
  throw new InputError(`${quote(name)} is a folder with ${found.length} .xml files. Name the configuration itself.`);
}

/** Reads a configuration and finds the mistakes that need no model to be loaded. */
export function readConfigurationFile(
  name: string,
  types: TypeAttributes,
): { configuration: Configuration; problems: Problem[] } {
  if (isSystemFile(name)) {
    const message = 'this command takes no SSP system. Make a configuration of it with "rise import", and name that.';
    throw new InputError([{ file: name, message }]);
  }
  let file = name;
  let bytes: Buffer;
  try {
    file = locate(name);
    bytes = readFileSync(file);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const others = configurationsIn(path.dirname(file));
    const advice =
      others.length > 0 ? suggest(path.basename(file), others) : '"rise init DIR" makes one to start from.';
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError([{ file, message: isMissing ? `there is no such file. ${advice}` : messageOf(error) }]);
  }
  if (/\.ma$/i.test(file) && !/^\s*</.test(bytes.toString())) {
    const advice = `Run it with "rise cdpp -m ${file}", or name it in a <Domain Type="DCDpp" Model="...">.`;
    throw new InputError([{ file, message: `this is a CD++ model, not a configuration. ${advice}` }]);
  }
  const folder = path.resolve(path.dirname(file));
  const { configuration, problems } = readConfiguration(bytes, { file, folder, types });
  problems.push(...checkDomains(configuration, configuration.domains));
  if (!hasErrors(problems) && domainsOf(configuration).length + configuration.domains.length === 0) {
    problems.push({ file, message: 'there is nothing to run. Add a <Domain> or a <Link> inside <RISE><Domains>.' });
  }
  return { configuration, problems };
}
