// Networks of relays, in each language, against HELICS and mosaik.
import type { Contestant } from '../contestants/contestant.js';
import { gatewayContestant, programModel, pythonModel } from '../contestants/gateway.js';
import { PYTHON, packageFolder, pythonContestant } from '../contestants/python.js';
import { builtOnce, inProject, outputOf } from '../programs.js';
import { CHAIN, HUB, PING_PONG, type Workload } from '../workloads.js';
import { LONG_RUN_SECONDS, type Row, type Side } from './side.js';

const helicsRelay = builtOnce('helics-relay', async (program) => {
  const install = `${await packageFolder('helics')}/install`;
  const libraries = ['lib64', 'lib'].flatMap((name) => [`-L${install}/${name}`, `-Wl,-rpath,${install}/${name}`]);
  const source = inProject('bench/models/helics-relay.c');
  await outputOf('cc', ['-O2', `-I${install}/include`, source, ...libraries, '-lhelics', '-lm', '-o', program]);
});

const cppRelay = builtOnce('relay', (program) =>
  outputOf('c++', [
    '-O2',
    '-std=c++17',
    `-I${inProject('sdk/cpp')}`,
    inProject('bench/models/relay.cpp'),
    '-o',
    program,
  ]),
);

/** A contestant that needs a program, which is compiled only if it is run. */
const compiled = (name: string, build: () => Promise<string>, make: (program: string) => Contestant): Contestant => ({
  name,
  run: async (...args) => make(await build()).run(...args),
});

const HELICS_SETTINGS = [
  { core: 'ipc', timing: 'periodic' },
  { core: 'udp', timing: 'periodic' },
  { core: 'tcp', timing: 'periodic' },
  { core: 'ipc', timing: 'event-driven' },
];

const HELICS_PYTHON = HELICS_SETTINGS.map((setting) =>
  pythonContestant(`HELICS, Python (${setting.core} core, ${setting.timing})`, 'run_helics.py', setting),
);

const HELICS_C = HELICS_SETTINGS.map((setting) => {
  const name = `HELICS, C (${setting.core} core, ${setting.timing})`;
  return compiled(name, helicsRelay, (program) => pythonContestant(name, 'run_helics.py', { ...setting, program }));
});

function mosaikFor(workload: Workload): Contestant[] {
  // On the chain, event-based simulators in their own processes make mosaik fail: "cannot progress backwards".
  const type = workload === CHAIN ? 'time-based' : 'event-based';
  return [true, false].map((lazy) =>
    pythonContestant(`mosaik (${type}, lazy stepping ${lazy ? 'on' : 'off'})`, 'run_mosaik.py', { type, lazy }),
  );
}

const script = (file: string): string => programModel(PYTHON, inProject('bench/python', file));

const PYTHON_SDK = gatewayContestant('Python relays', { model: script('sdk_relay.py') });
const FOUR_CALLS = gatewayContestant('Python relays, four calls', { model: script('pipe_relay.py') });
const XDEVS = gatewayContestant('xDEVS relays', { model: pythonModel('xdevs', 'xdevs_relay.py:Relay') });
const JAVASCRIPT = gatewayContestant('JavaScript relays');
const CPP = compiled('C++ relays', cppRelay, (program) =>
  gatewayContestant('C++ relays', { model: programModel(program) }),
);

interface Course {
  name: string;
  workload: Workload;
  /** About how many steps make a run. */
  steps: Record<'ours' | 'helics' | 'mosaik', number>;
  /** The rows to have, each with its target or `null`. */
  targets: Partial<Record<'python' | 'four-calls' | 'cpp' | 'js' | 'js-short' | 'xdevs' | 'mosaik', number | null>>;
}

const COURSES: Course[] = [
  {
    name: 'ping-pong',
    workload: PING_PONG,
    steps: { ours: 16_000, helics: 6000, mosaik: 400 },
    targets: { python: 2, 'four-calls': null, cpp: 2.5, js: 2.5, 'js-short': null, xdevs: 1.2, mosaik: 3 },
  },
  {
    name: 'hub',
    workload: HUB,
    steps: { ours: 4000, helics: 1200, mosaik: 120 },
    targets: { python: 2, cpp: 2, mosaik: 3 },
  },
  {
    name: 'chain',
    workload: CHAIN,
    steps: { ours: 80_000, helics: 12_000, mosaik: 1200 },
    targets: { python: 4, cpp: 8, js: 8, 'js-short': null, xdevs: 1.2, mosaik: null },
  },
];

function rowsOf({ name, workload, steps, targets }: Course): Row[] {
  const side = (contestants: Contestant[], length: number, packages?: string[]): Side => ({
    work: workload.name,
    setups: contestants.map((one) => ({ name: one.name, run: (...args) => one.run(workload, ...args) })),
    steps: length,
    packages,
  });
  const python = side([PYTHON_SDK], steps.ours, []);
  const helicsPython = side(HELICS_PYTHON, steps.helics, ['helics']);
  const helicsC = side(HELICS_C, steps.helics, ['helics']);
  const long = (usual: Side): Side => ({ ...usual, steps: usual.steps * 3, seconds: LONG_RUN_SECONDS });
  const pairs = {
    python: [python, helicsPython],
    'four-calls': [side([FOUR_CALLS], steps.helics, []), helicsPython],
    cpp: [side([CPP], steps.ours), helicsC],
    // On the chain, HELICS is slower in a long run.
    js: [long(side([JAVASCRIPT], steps.ours)), workload === CHAIN ? helicsC : long(helicsC)],
    'js-short': [side([JAVASCRIPT], steps.ours), helicsC],
    xdevs: [side([XDEVS], steps.ours / 2, ['xdevs']), helicsC],
    mosaik: [python, side(mosaikFor(workload), steps.mosaik, ['mosaik'])],
  };
  return Object.entries(targets).map(([kind, atLeast]) => {
    const [ours, rival] = pairs[kind as keyof typeof pairs];
    return { name: `${kind}/${name}`, ours, rival, target: atLeast ? { atLeast } : undefined };
  });
}

export const RELAY_ROWS: Row[] = COURSES.flatMap(rowsOf);
