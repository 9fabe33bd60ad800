// Runs a configuration under each time manager, and compares them. Usage: node compare.mjs [CONFIG]
import { fileURLToPath } from 'node:url';
import { formatTime, run } from 'rise-gateway';
import { Lockstep } from './lockstep.mjs';

const configuration = process.argv[2] ?? fileURLToPath(new URL('line.xml', import.meta.url));
const MANAGERS = {
  exact: { profile: 'exact' },
  lockstep: { timeManager: (plan, outbox) => new Lockstep(plan, outbox) },
  plain: { profile: 'plain' },
};

/** Steps are left out, and the order within a time, since each scheme counts steps in its own way. */
async function measure(options) {
  const events = [];
  const summary = await run(configuration, { ...options, transport: 'in-process', onEvent: (e) => events.push(e) });
  if (summary.error) throw new Error(summary.error.message);
  const lines = events.map(({ time, from, fromPort, to, toPort, value }) => {
    return `${formatTime(time)} ${from}.${fromPort} -> ${to ? `${to}.${toPort}` : '(output)'} ${value}`;
  });
  return { lines: lines.sort(), requests: summary.requests };
}

function verdict(lines, expected) {
  const longer = lines.length > expected.length ? lines : expected;
  const at = longer.findIndex((_, i) => lines[i] !== expected[i]);
  if (at < 0) return 'the same events';
  const isExtra = at >= expected.length || lines[at] < expected[at];
  return `first difference: it ${isExtra ? `adds "${lines[at]}"` : `lacks "${expected[at]}"`}`;
}

try {
  let expected;
  console.log('manager   events  requests');
  for (const [name, options] of Object.entries(MANAGERS)) {
    const { lines, requests } = await measure(options);
    const figures = `${name.padEnd(8)}${String(lines.length).padStart(8)}${String(requests).padStart(10)}`;
    console.log(expected ? `${figures}  ${verdict(lines, expected)}` : figures);
    expected ??= lines;
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
