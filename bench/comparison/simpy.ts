// A SimPy model that is busy with events of its own, as a domain and in SimPy alone.
import { checkLines } from '../check-lines.js';
import type { Timing } from '../contestants/contestant.js';
import { deliveriesIn, devsModel, domainXml, linkXml, pythonModel, runGateway } from '../contestants/gateway.js';
import { PYTHON } from '../contestants/python.js';
import { inProject, inScratchFolder, outputOf } from '../programs.js';
import type { Row, Setup, Side } from './side.js';

const EVENTS = 100_000;
/** The model reports after this many events. */
const PERIOD = 1000;

const reportTimes = (events: number): number[] => Array.from({ length: events / PERIOD }, (_, i) => (i + 1) * PERIOD);
const sumUpTo = (last: number): number => (last * (last + 1)) / 2;

async function runOurs(events: number, folder: string): Promise<Timing> {
  const { summary } = await runGateway(folder, {
    domains: [
      domainXml('counter', pythonModel('simpy', 'simpy_counter.py:counter'), {
        events: `${events}`,
        period: `${PERIOD}`,
      }),
      domainXml('sink', devsModel('relay.ts'), { increment: '0', sends: 'answers', isLinked: 'false' }),
    ],
    links: [linkXml('counter', 'sink')],
    steps: events + 1,
    options: {},
    marks: [],
  });
  checkLines(
    'The SimPy domain',
    reportTimes(events).map((time) => `${sumUpTo(time)} at ${time + 1} s`),
    [...deliveriesIn(folder)].map(({ step, value }) => `${value} at ${step} s`),
  );
  return { steps: events, seconds: summary.seconds };
}

async function runAlone(events: number): Promise<Timing> {
  const script = inProject('bench/python/simpy_counter.py');
  const { seconds, reports } = JSON.parse(await outputOf(PYTHON, [script, `${events}`, `${PERIOD}`]));
  checkLines('SimPy alone', reportTimes(events).map(sumUpTo).map(String), reports.map(String));
  return { steps: events, seconds };
}

const side = (setup: Setup): Side => ({
  work: "a SimPy model's own events",
  setups: [setup],
  steps: EVENTS,
  isFixed: true,
  packages: ['simpy'],
});

export const SIMPY_ROW: Row = {
  name: 'simpy',
  ours: side({ name: 'As a domain', run: (events) => inScratchFolder((folder) => runOurs(events, folder)) }),
  rival: side({ name: 'SimPy alone', run: runAlone }),
  target: { atLeast: 0.33 },
};
