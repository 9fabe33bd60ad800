import type { Cause, Difference, Verdict } from '../../gateway/verify/verify.js';
import { quote } from '../../schemas/problems.js';
import { formatTime } from '../../schemas/time.js';
import { count } from '../terminal.js';

const VALUES_SHOWN = 5;
const SEEDED = "Draw from the stream that the engine gives the model, or seed a generator from the run's seed.";
const OUTSIDE_STATE = 'Look for state outside the model, such as a file or a global variable.';

const CAUSES: Record<Cause, [name: string, advice: string]> = {
  bags: ['bag order', 'Events that arrive together have no order. Sort them, or choose among them by their values.'],
  generator: ['an unseeded generator', SEEDED],
  clock: ['the wall clock', 'Use the simulated time instead.'],
  chance: [
    'an unseeded generator or the wall clock',
    `No experiment from outside tells which. Depend only on the input and the run's seed. ${OUTSIDE_STATE}`,
  ],
  'changed-message': ['a changed message', ''],
  grants: ['the size of grants', 'Its engine must give the same events however far it is allowed to run at once.'],
  transport: ['the transport', `Domains in one process share globalThis and process.env. ${OUTSIDE_STATE}`],
  restarts: ['a restart', `Started again with the same input, it must do the same. ${OUTSIDE_STATE}`],
  optimism: ['running ahead', `A rollback must put all of its state back. ${OUTSIDE_STATE} Or use Type="C".`],
  partitions: ['its partitions', 'Look for state that its components share, or remove Partitions.'],
};

function shown(values: readonly string[]): string {
  const listed = values.slice(0, VALUES_SHOWN).map((value) => quote(value, 80));
  return `${listed.join(', ') || 'nothing'}${values.length > VALUES_SHOWN ? ', ...' : ''}`;
}

function evidence(difference: Difference, variation?: string): string[] {
  if ('message' in difference) return [variation ? `With ${variation}: ${difference.message}` : difference.message];
  return [
    `In the first run it sent ${shown(difference.first)} on ${quote(difference.port)}.`,
    `With ${variation}, it sent ${shown(difference.second)}.`,
  ];
}

export function verdictReport(verdict: Verdict): string {
  if (verdict.kind === 'fails') {
    return `The run fails by itself, so there is no result to verify.\nerror: ${verdict.summary.error?.message}`;
  }
  if (verdict.kind === 'stands') {
    const { summary, variations } = verdict;
    const lines = [
      `The result stands: the same ${count(summary.events, 'event')} in ${count(variations.length, 'further run')}, with`,
      ...variations.map(({ name }) => `  ${name}`),
    ];
    if (summary.events === 0) lines.push('That shows little: only what leaves a domain by a port is compared.');
    return lines.join('\n');
  }
  const { difference, variation } = verdict;
  const [cause, advice] = CAUSES[verdict.cause];
  const who = difference.domain === undefined ? 'the run' : `domain ${quote(difference.domain)}`;
  const when = difference.time === undefined ? '' : `at ${formatTime(difference.time)}, `;
  const details = [...evidence(difference, variation?.name), advice].filter(Boolean).map((line) => `  ${line}`);
  return [`The result does not stand: ${when}${who} depends on ${cause}.`, ...details].join('\n');
}
