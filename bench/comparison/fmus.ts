// Two FMUs that feed each other, against libcosim. Together they are an oscillator, so their values never settle.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { zipSync } from 'fflate';
import { SECOND } from '../../schemas/time.js';
import type { Timing } from '../contestants/contestant.js';
import { deliveriesIn, domainXml, escaped, runGateway } from '../contestants/gateway.js';
import { PYTHON, packageFolder } from '../contestants/python.js';
import { builtOnce, inProject, inScratchFolder, outputOf } from '../programs.js';
import { LONG_RUN_SECONDS, type Row, type Setup, type Side } from './side.js';

const STEPS_A_SECOND = 1000;
const GAINS = { a: 1, b: -1 };

const DESCRIPTION = `<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="integrator" guid="integrator">
  <CoSimulation modelIdentifier="integrator" canHandleVariableCommunicationStepSize="true"/>
  <ModelVariables>
    <ScalarVariable name="x" valueReference="0" causality="output" initial="exact"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="u" valueReference="1" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="2" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure><Outputs><Unknown index="1" dependencies=""/></Outputs></ModelStructure>
</fmiModelDescription>`;

const integrator = builtOnce('integrator.fmu', async (file) => {
  // An importer wants every function of the standard to be there.
  const header = readFileSync(`${await packageFolder('fmpy')}/c-code/fmi2Functions.h`, 'utf8');
  const names = [...header.matchAll(/^#define (fmi2\w+) +fmi2FullName/gm)].map(([, name]) => name);
  const cwd = path.dirname(file);
  writeFileSync(`${cwd}/stubs.c`, names.map((name) => `__attribute__((weak)) int ${name}() { return 0; }`).join('\n'));
  const source = inProject('bench/models/integrator.c');
  await outputOf('cc', ['-O2', '-shared', '-fPIC', source, 'stubs.c', '-o', 'library'], { cwd });
  const binary = process.platform === 'darwin' ? 'darwin64/integrator.dylib' : 'linux64/integrator.so';
  const files = {
    'modelDescription.xml': Buffer.from(DESCRIPTION),
    [`binaries/${binary}`]: readFileSync(`${cwd}/library`),
  };
  writeFileSync(file, zipSync(files));
});

/** `series` has the values of a and of b after each step. Each step uses the other's value from the step's start. */
export function checkOscillation(who: string, steps: number, series: number[][], tolerance = 1e-7): void {
  let due = [1, 1];
  for (let step = 0; step < steps; step++) {
    due = [due[0] + (GAINS.a * due[1]) / STEPS_A_SECOND, due[1] + (GAINS.b * due[0]) / STEPS_A_SECOND];
    for (const [index, value] of due.entries()) {
      const given = series[index][step];
      if (Math.abs(given - value) <= tolerance) continue;
      throw new Error(`${who} gave ${given} after step ${step + 1}, where ${value} was due.`);
    }
  }
  if (series.some(({ length }) => length > steps)) throw new Error(`${who} gave values after the last step.`);
}

const link = (from: string, to: string): string =>
  `<Link><From><Port>x</Port><URI>${from}</URI></From><TO><Port>u</Port><URI>${to}</URI></TO></Link>`;

async function runOurs(name: string, attributes: string, steps: number, folder: string): Promise<Timing> {
  const model = `Type="fmu" Model="${escaped(await integrator())}" Python="${escaped(PYTHON)}" Step="00:00:00:001"`;
  const warmUp = Math.floor(steps / 2);
  const { readings } = await runGateway(folder, {
    domains: Object.entries(GAINS).map(([uri, gain]) => domainXml(uri, `${model} ${attributes}`, { gain: `${gain}` })),
    links: [link('a', 'b'), link('b', 'a')],
    steps,
    stepLength: SECOND / BigInt(STEPS_A_SECOND),
    options: {},
    marks: [warmUp / STEPS_A_SECOND, steps / STEPS_A_SECOND],
  });
  const samples = [...deliveriesIn(folder)].filter(({ step }) => step > 0);
  const seriesOf = (uri: string): number[] =>
    samples.filter(({ from }) => from === uri).map(({ value }) => Number(value));
  checkOscillation(name, steps, Object.keys(GAINS).map(seriesOf));
  return { steps: steps - warmUp, seconds: readings[1].seconds - readings[0].seconds };
}

function libcosim(cores: 'one' | 'all', recording: 'memory' | 'files'): Setup {
  const name = `libcosim (${cores === 'one' ? 'one core' : 'all cores'}, recording to ${recording})`;
  return {
    name,
    run: (steps) =>
      inScratchFolder(async (folder) => {
        const warmUp = Math.floor(steps / 2);
        const script = inProject('bench/python/run_libcosim.py');
        const args = [script, await integrator(), `${steps}`, `${warmUp}`, recording, folder, cores];
        const { seconds, series } = JSON.parse(await outputOf(PYTHON, args, { cwd: folder }));
        // Its files have six digits.
        checkOscillation(name, steps, series, recording === 'files' ? 1e-5 : undefined);
        return { steps: steps - warmUp, seconds };
      }),
  };
}

const side = (setups: Setup[], steps: number, ...packages: string[]): Side => ({
  work: 'two FMUs in a loop',
  setups,
  steps,
  seconds: LONG_RUN_SECONDS,
  packages: ['fmpy', ...packages],
});

const ours = (name: string, attributes: string, steps: number): Side =>
  side([{ name, run: (count) => inScratchFolder((folder) => runOurs(name, attributes, count, folder)) }], steps);

const libcosimOn = (cores: 'one' | 'all'): Side =>
  side([libcosim(cores, 'memory'), libcosim(cores, 'files')], 150_000, 'libcosimpy');

const apart = ours('A process each', '', 20_000);
const shared = ours('One process', 'Process="plant"', 150_000);
// Steps this small cost less than handing them to a thread. Only Linux lets a process choose its cores.
const threaded = libcosimOn('all');
const fastest = process.platform === 'linux' ? libcosimOn('one') : threaded;

export const FMU_ROWS: Row[] = [
  { name: 'fmu/apart', ours: apart, rival: fastest, target: { atLeast: 0.4 } },
  { name: 'fmu/shared', ours: shared, rival: fastest, target: { atLeast: 1 } },
  { name: 'fmu-threads/apart', ours: apart, rival: threaded },
  { name: 'fmu-threads/shared', ours: shared, rival: threaded },
];
