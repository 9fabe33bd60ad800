import type { SimulationReport } from '../../domains/devs-soa-wrapper/soap/contract.js';
import { quote } from '../../schemas/problems.js';
import { formatTime, type Time } from '../../schemas/time.js';
import { count, table } from '../terminal.js';

const SHOWN_EVENTS = 20;

const milliseconds = (time: Time): string => `${(Number(time) / 1e6).toFixed(1)} ms`;
const endOf = (component: string, port: string): string => (component ? `${component}.${port}` : port);

function eventLines({ event }: SimulationReport, isKept: boolean): string[] {
  if (event.length === 0) return [];
  const rows = event
    .slice(0, SHOWN_EVENTS)
    .map(({ time, from, fromPort, to, toPort, value }) => [
      formatTime(time),
      endOf(from, fromPort),
      endOf(to, toPort),
      quote(value, 60),
    ]);
  const rest = event.length - rows.length;
  const more = rest > 0 ? [`  ... and ${rest} more${isKept ? '' : ', which --out DIR keeps'}`] : [];
  return ['Events:', table([['time', 'from', 'to', 'value'], ...rows]), ...more];
}

function latenessLines({ lateness }: SimulationReport): string[] {
  if (lateness.length === 0) return [];
  const rows = lateness.map(({ component, transitions, mean, most, lateInputs }) => [
    component,
    String(transitions),
    milliseconds(mean),
    milliseconds(most),
    String(lateInputs),
  ]);
  return ['Lateness:', table([['component', 'transitions', 'mean', 'most', 'late inputs'], ...rows])];
}

/** A run's report for a terminal. `isKept` says that its events are in a file too. */
export function reportText(report: SimulationReport, isKept: boolean): string {
  const { assignment, time, event, omitted, calls } = report;
  const consoles = report.console.filter(({ text }) => text !== '');
  return [
    ...(assignment.length > 0
      ? ['Assignment:', table(assignment.map(({ component, server }) => [component, server]))]
      : []),
    ...eventLines(report, isKept),
    ...latenessLines(report),
    ...consoles.flatMap(({ server, text }) => [`Console of ${server}:`, text.trimEnd().replace(/^/gm, '  | ')]),
    `DONE at ${formatTime(time)}: ${count(event.length + omitted, 'event')}, ${count(calls, 'call')} by the coordinator.`,
  ].join('\n');
}

export function warningsOf({ event, omitted, lateness }: SimulationReport): string[] {
  const late = lateness.reduce((sum, { lateInputs }) => sum + lateInputs, 0);
  return [
    omitted > 0 && `the report holds only ${count(event.length, 'event')}. A <Domain> with an Endpoint records all.`,
    late > 0 && `${count(late, 'input')} came after the receiver's clock had moved on. Lower the factor of --realtime.`,
  ].filter((warning) => warning !== false);
}
