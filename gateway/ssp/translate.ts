// Translates a system of the SSP standard into an ordinary configuration and the FMUs that it names.
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { hasErrors, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import type { Time } from '../../schemas/time.js';
import { writeWholeSync } from '../files/write-whole.js';
import { experimentOf } from './experiment.js';
import { flatten } from './flatten.js';
import { openDescription } from './package-file.js';
import { Findings, mistake, type Place } from './places.js';
import { SystemReader } from './read-system.js';
import { writeSystem } from './write-system.js';

export interface Translation {
  /** The name of the configuration among the files. */
  configuration: string;
  /** By their paths from the folder that they are written to. */
  files: Map<string, string | Buffer>;
  warnings: Problem[];
  hasEnd: boolean;
  /** What a line of one of those files was made from. */
  originOf(name: string, line?: number): Place | undefined;
}

/** Reads what `openDescription` takes, and writes nothing. Throws an `InputError` with the mistakes that it finds. */
export async function translateSystem(file: string, step?: Time): Promise<Translation> {
  if (step !== undefined && step <= 0n) throw new InputError('the step must be above zero.');
  const description = await openDescription(file);
  const place = { file: description.label };
  const findings = new Findings();
  const reader = new SystemReader(findings);
  const top = await reader.description(description, [], place);
  if (reader.components.size === 0) throw mistake(place, 'the system has no components, so there is nothing to run.');
  const flat = await flatten(top, reader.components, (name) => reader.uriOf(name), findings);
  if (hasErrors(findings.problems)) throw new InputError(findings.problems);
  const experiment = experimentOf(description, [...reader.components.keys()], step);
  const { text, origins, models } = writeSystem(path.resolve(file), flat, experiment);

  const configuration = `${path.parse(path.resolve(file)).name.replace(/\.ssp#/i, '-')}.xml`;
  const fmus = [...models].map(([fmu, name]) => [name, fmu.file.bytes] as const);
  const archives = new Map([...models].map(([fmu, name]) => [name, { file: fmu.file.label }]));
  return {
    configuration,
    files: new Map<string, string | Buffer>([...fmus, [configuration, text]]),
    warnings: findings.problems,
    hasEnd: experiment.end !== undefined,
    originOf: (name, line = 0) => (name === configuration ? (origins[line - 1] ?? place) : archives.get(name)),
  };
}

/** Returns the path of the configuration. */
export function writeTranslation({ files, configuration }: Translation, folder: string): string {
  try {
    for (const [name, content] of files) {
      const file = path.join(folder, name);
      mkdirSync(path.dirname(file), { recursive: true });
      writeWholeSync(file, content);
    }
  } catch (error) {
    throw new InputError(`${quote(folder)} cannot be written (${messageOf(error)}). Choose another folder.`);
  }
  return path.join(folder, configuration);
}
