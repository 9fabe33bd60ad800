import { accessSync, constants, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { SELF } from '../../conformance/agreed-names.js';
import { CASES, RUNNER_CASES, selectCases } from '../../conformance/cases/index.js';
import { applyKnownFailures, readKnownFailures } from '../../conformance/known-failures.js';
import { LEVELS, type Level } from '../../conformance/levels.js';
import type { Params } from '../../conformance/params.js';
import { writeJunit } from '../../conformance/report/junit.js';
import { writePage } from '../../conformance/report/page.js';
import { isSuccess, overview, readResult, type SuiteResult } from '../../conformance/report/result.js';
import { runSuite, type SuiteOptions } from '../../conformance/runner.js';
import type { Subject } from '../../conformance/subject.js';
import { addressSubject } from '../../conformance/subjects/address.js';
import { commandSubject } from '../../conformance/subjects/command.js';
import { hostedSubject } from '../../conformance/subjects/hosted.js';
import type { Agreement } from '../../domains/iso21175-wrapper/settings.js';
import { registry } from '../../domains/registry.js';
import { uncarriedCharacter } from '../../schemas/characters.js';
import type { Credential } from '../../schemas/credentials.js';
import { InputError, messageOf, quote } from '../../schemas/problems.js';
import { suggest } from '../../schemas/suggest.js';
import { EXIT_STATUS } from '../exit-status.js';
import { pairsOf } from '../pairs.js';
import { suiteReport } from '../print/conformance.js';
import { interruption, printable, StatusLine, table } from '../terminal.js';

const ONE_SUBJECT =
  'name one engine to test: a URL, --soap URL, --runner TOPIC, --command CMD, or --type TYPE with --model FILE.';

interface Options extends Omit<SuiteOptions, 'signal' | 'onCase'>, Partial<Agreement> {
  runner?: string;
  id?: string;
  command?: string;
  soap?: string;
  param?: string[];
  credentials?: Credential[];
  type?: string;
  model?: string;
  level?: string[];
  case?: string[];
  list?: boolean;
  knownFailures?: string;
  json?: string;
  junit?: string;
  html?: string;
  compare?: string[];
  verbose?: boolean;
}

function paramsOf(texts?: string[]): Params {
  const params = new Map<string, string>();
  for (const [written, value] of pairsOf('--param', 'NAME=VALUE', texts)) {
    const name = written.trim();
    const character = uncarriedCharacter(name + value);
    if (!name) throw new InputError('a --param has no name. Write NAME=VALUE.');
    if (character)
      throw new InputError(`--param ${quote(name)} holds ${character}, which XML cannot carry. Remove it.`);
    if (params.has(name)) throw new InputError(`--param ${quote(name)} is given twice. Keep one.`);
    params.set(name, value);
  }
  return Object.fromEntries(params);
}

async function subjectOf(url: string | undefined, options: Options): Promise<Subject | undefined> {
  const { command, type, model, soap, credentials } = options;
  const params = paramsOf(options.param);
  if (options.runner !== undefined) {
    if ((url ?? soap ?? type ?? model) !== undefined) throw new InputError(ONE_SUBJECT);
    const { runnerSubject } = await import('../../conformance/subjects/runner.js');
    return runnerSubject(options.runner, { ...options, params });
  }
  if ((options.id ?? options.timeType ?? options.timeUnit ?? options.values ?? options.classes) !== undefined)
    throw new InputError('--id, --time-type, --time-unit, --values and --classes are only for --runner.');
  if (soap !== undefined) {
    if ((url ?? command ?? type) !== undefined) throw new InputError(ONE_SUBJECT);
    return (await import('../../conformance/subjects/soap.js')).soapSubject(soap, { model, params, credentials });
  }
  const given = [url, command, type ?? model].filter((text) => text !== undefined);
  if (given.length > 1 || (type === undefined) !== (model === undefined)) throw new InputError(ONE_SUBJECT);
  if (given[0]?.trim() === '') throw new InputError(ONE_SUBJECT);
  const folder = process.cwd();
  if (url) return addressSubject(url, { params, credentials });
  if (command) return commandSubject(command, folder, { params });
  return type ? hostedSubject(registry, { uri: SELF, type, model, folder, params }) : undefined;
}

function levelOf(name: string): Level {
  const level = LEVELS.find((known) => known === name.toLowerCase());
  if (!level) throw new InputError(`there is no level ${quote(name)}. ${suggest(name, LEVELS)}`);
  return level;
}

function read<T>(file: string, parse: (bytes: Uint8Array, file: string) => T): T {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new InputError([{ file, message: `it cannot be read (${messageOf(error)}).` }]);
  }
  return parse(bytes, file);
}

/** Called before the run, so that its result is not lost to a slip in a path. */
function makeRoomFor(file: string): void {
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    accessSync(existing ? file : path.dirname(file), constants.W_OK);
  } catch (error) {
    throw new InputError([{ file, message: `it cannot be written (${messageOf(error)}). Name another file.` }]);
  }
}

export async function main(url: string | undefined, options: Options): Promise<number> {
  const { json, junit, html, compare = [], knownFailures } = options;
  const cases = selectCases(options.level?.map(levelOf), options.case, options.runner ? RUNNER_CASES : CASES);
  if (options.list) {
    console.log(table(cases.map(({ id, strength, level, rule }) => [id, strength, level, rule])));
    return 0;
  }
  const subject = await subjectOf(url, options);
  if (!subject && (compare.length === 0 || json || junit || knownFailures)) throw new InputError(ONE_SUBJECT);
  const results: SuiteResult[] = compare.map((file) => read(file, readResult));
  const known = knownFailures ? read(knownFailures, readKnownFailures) : [];
  for (const file of [json, junit, html]) if (file) makeRoomFor(file);

  let status = 0;
  if (subject) {
    const line = new StatusLine();
    const signal = interruption();
    let done = 0;
    const onCase = ({ id }: { id: string }): void => line.show(`${++done} of ${cases.length}: ${id}`);
    const result = await runSuite(subject, cases, { ...options, signal, onCase }).finally(() => line.clear());
    applyKnownFailures(result, known);
    console.log(printable(suiteReport(result, options.verbose ?? false)));
    if (json) writeFileSync(json, `${JSON.stringify(result, null, 2)}\n`);
    if (junit) writeFileSync(junit, writeJunit(result));
    results.unshift(result);
    if (signal.aborted) status = EXIT_STATUS.ABORTED;
    else if (!isSuccess(result)) status = EXIT_STATUS.ERROR;
  }
  if (compare.length > 0) console.log(printable(table(overview(results))));
  if (html) writeFileSync(html, await writePage(results));
  return status;
}
