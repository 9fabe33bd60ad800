import path from 'node:path';
import type { Ports } from '../../schemas/domain-spec.js';
import { InputError, messageOf, type Problem, reasonOf } from '../../schemas/problems.js';
import { TextFile } from '../../schemas/tables/text-file.js';
import type { DomainType, Model } from '../kit/engine.js';
import { modelFileOf, specError } from '../kit/model-file.js';
import { unreadWarnings } from '../kit/parameters.js';
import { checkCells } from './check-cells.js';
import { checkTimes } from './check-times.js';
import { findHeader } from './header.js';
import { Player } from './player.js';
import type { TableSpec } from './spec.js';
import { Table } from './table.js';

const GUESSED =
  'it is not UTF-8, so it was read as Windows-1252. Say so, or name another, with Encoding="windows-1252".';

function portsOf({ ports }: Table): Ports {
  const units = ports.flatMap(({ port, unit }) => (unit ? [[port, { name: unit }] as const] : []));
  const outputs = ports.map(({ port }) => port);
  return { inputs: [], outputs, ...(units.length > 0 && { units: Object.fromEntries(units) }) };
}

/** Reads the whole file first, so that no mistake or ambiguity in it waits for the run. */
async function load(spec: TableSpec): Promise<Model> {
  const { file, member } = modelFileOf(spec);
  if (member) throw specError(spec, `a table has no members. Remove ":${member}" from Model.`);
  const name = path.join(path.dirname(spec.file ?? ''), path.relative(spec.folder, file));
  const inFile = (problems: readonly Problem[]): Problem[] => problems.map((problem) => ({ file: name, ...problem }));
  const placed = (error: unknown): InputError =>
    new InputError(
      inFile(error instanceof InputError ? error.problems : [{ message: `it cannot be read: ${messageOf(error)}` }]),
    );
  try {
    const text = new TextFile(file, spec.encoding);
    const table = new Table(text, findHeader(text, spec), spec);
    const cells = await checkCells(table, spec);
    const times = await checkTimes(table, cells, spec);
    const unread = unreadWarnings(Object.keys(spec.params), []);
    const warnings = [
      ...unread.map((message) => ({ file: spec.file, line: spec.line, message, warning: true })),
      ...inFile([
        ...(text.isGuessed ? [{ message: GUESSED, warning: true }] : []),
        ...cells.warnings,
        ...times.warnings,
      ]),
    ];
    const start = (): Player => new Player(table, times.format, (error) => new Error(reasonOf(placed(error))));
    return { ports: portsOf(table), warnings, files: [file], start };
  } catch (error) {
    throw placed(error);
  }
}

export const csvType: DomainType = { load };
