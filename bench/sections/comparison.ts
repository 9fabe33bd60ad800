import { messageOf } from '../../schemas/problems.js';
import { FMU_ROWS } from '../comparison/fmus.js';
import { RELAY_ROWS } from '../comparison/relays.js';
import { Measurement, type Row, type Side } from '../comparison/side.js';
import { SIMPY_ROW } from '../comparison/simpy.js';
import { SIZE_ROWS } from '../comparison/size.js';
import { STREET_ROWS } from '../comparison/street.js';
import { installPackage, installPython } from '../contestants/python.js';
import { against, figure, median, printTable, repetitionsOf, type Section } from '../section.js';

const ROWS = [...RELAY_ROWS, ...FMU_ROWS, SIMPY_ROW, ...STREET_ROWS, ...SIZE_ROWS];

/** `python/hub` is one row, and `python` or `hub` is every row with that in its name. */
function rowsNamed(words: readonly string[]): Row[] {
  const isNamed = ({ name }: Row, word: string): boolean => name === word || name.split('/').includes(word);
  const unknown = words.find((word) => !ROWS.some((row) => isNamed(row, word)));
  if (unknown === undefined) return ROWS.filter((row) => words.some((word) => isNamed(row, word)));
  throw new Error(`there is no row "${unknown}". The rows are ${ROWS.map(({ name }) => name).join(', ')}.`);
}

/** Installs what the rows need, prints the versions, and resolves to the rows that can run. */
async function installFor(rows: Row[]): Promise<Row[]> {
  const needsOf = ({ ours, rival }: Row): string[] =>
    [ours, rival].flatMap(({ packages }) => (packages ? ['python3', ...packages] : []));
  const versions: string[] = [];
  const missing = new Set<string>();
  for (const name of new Set(rows.flatMap(needsOf))) {
    try {
      versions.push(name === 'python3' ? await installPython() : `${name} ${await installPackage(name)}`);
    } catch (error) {
      console.log(`Skipped the rows that need ${name}, which could not be installed: ${messageOf(error)}\n`);
      missing.add(name);
    }
  }
  if (versions.length > 0) console.log(`${versions.join(', ')}.\n`);
  return rows.filter((row) => !needsOf(row).some((name) => missing.has(name)));
}

const rateWithRange = ({ rates }: Measurement): string =>
  `${figure(median(rates))} (${figure(Math.min(...rates))} to ${figure(Math.max(...rates))})`;

function cellsOf({ name, target }: Row, ours: Measurement, rival: Measurement): string[] {
  const ratio = median(ours.rates) / median(rival.rates);
  const cells = [`\`${name}\``, ours.setup.name, rateWithRange(ours), rival.setup.name, rateWithRange(rival)];
  if (!target) return [...cells, figure(ratio), ''];
  if ('atLeast' in target) return [...cells, ...against(ratio, 'at least', target.atLeast)];
  const [cost, verdict] = against(1 / ratio, 'at most', target.costAtMost);
  return [...cells, `${figure(ratio)} (${cost} times the cost)`, verdict];
}

export const comparison: Section = async (options) => {
  const rows = await installFor(options.rows ? rowsNamed(options.rows) : ROWS);
  const sides = rows.flatMap(({ ours, rival }) => [ours, rival]);
  const measurements = new Map(sides.map((side) => [side, new Measurement(side, options)]));
  const measured = (side: Side): Measurement => measurements.get(side) as Measurement;
  if (!options.quick && !options.pinned) for (const one of measurements.values()) await one.holdTrials();
  // The sides take turns, so that a change in the machine's load falls on all alike.
  for (let repetition = 0; repetition < repetitionsOf(options); repetition++) {
    for (const one of measurements.values()) await one.repeat();
  }
  const complete = rows.filter(({ ours, rival }) => !measured(ours).failure && !measured(rival).failure);
  if (complete.length > 0) {
    printTable(
      ['Row', 'Ours', 'A second', 'Against', 'A second', 'Ratio', 'Target'],
      complete.map((row) => cellsOf(row, measured(row.ours), measured(row.rival))),
    );
  }
  const failures = [...measurements.values()].flatMap(({ failure }) => failure ?? []);
  if (failures.length > 0) throw new Error(failures.join('\n'));
};
