import { atomic, coupled } from 'rise-gateway/devs-soa';

const WATER = '1';
/** `minutes` is the drive from the shelter. */
const HAMLETS = [
  { hamlet: 'mill', people: 50, minutes: 9 },
  { hamlet: 'farm', people: 35, minutes: 14 },
  { hamlet: 'chapel', people: 70, minutes: 11 },
];
const PLACES = [...HAMLETS.map(({ hamlet }) => hamlet), 'town'];
const EVERYONE = HAMLETS.reduce((sum, { people }) => sum + people, 0);

/** Sends its values once, some minutes after the gauge gets wet. */
const afterAlarm = (minutes: number, values: (object | number)[]) =>
  atomic({
    inputs: ['gauge'],
    outputs: ['out'],
    state: { sigma: Infinity },
    timeAdvance: ({ sigma }) => sigma,
    output: () => ({ out: values }),
    internal: () => ({ sigma: Infinity }),
    external: ({ sigma }, elapsed, bag) => ({ sigma: bag.gauge.includes(WATER) ? minutes * 60 : sigma - elapsed }),
  });

/** Keeps count of who is where, and reports what matters. A bus that leaves as the water comes is in time. */
const logbook = atomic({
  inputs: ['boarded', 'sheltered', ...PLACES],
  outputs: ['report'],
  state: {
    left: Object.fromEntries(HAMLETS.map(({ hamlet, people }) => [hamlet, people])),
    sheltered: 0,
    reports: [] as string[],
  },
  timeAdvance: ({ reports }) => (reports.length > 0 ? 0 : Infinity),
  output: ({ reports }) => ({ report: reports }),
  internal: (state) => ({ ...state, reports: [] }),
  external(state, _elapsed, bag) {
    for (const { hamlet, people } of bag.boarded.map((text) => JSON.parse(text))) state.left[hamlet] -= people;
    for (const place of PLACES.filter((name) => bag[name].includes(WATER))) {
      state.reports.push(
        place === 'town' ? 'the town floods' : `${place} floods with ${state.left[place]} people left`,
      );
    }
    for (const people of bag.sheltered) {
      state.sheltered += Number(people);
      if (state.sheltered === EVERYONE) state.reports.push(`all ${EVERYONE} people are sheltered`);
    }
  },
});

export default ({ decisionMinutes, gateMinutes }: Record<string, string>) =>
  coupled({
    inputs: ['gauge', 'boarded', 'sheltered', ...PLACES],
    outputs: ['evacuate', 'close', 'report'],
    components: {
      mayor: afterAlarm(Number(decisionMinutes), HAMLETS),
      gateCrew: afterAlarm(Number(gateMinutes), [1]),
      logbook,
    },
    couplings: [
      ['gauge', 'mayor.gauge'],
      ['gauge', 'gateCrew.gauge'],
      ['mayor.out', 'evacuate'],
      ['gateCrew.out', 'close'],
      ...['boarded', 'sheltered', ...PLACES].map((port) => [port, `logbook.${port}`] as const),
      ['logbook.report', 'report'],
    ],
  });
