// Times `rise cdpp` as a whole process, and prints Markdown tables. Set CDPP to a CD++ binary to time that alongside.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { lifeCells, lifeModel, plainLife } from './cdpp-life.js';

const RISE = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const PUBLISHED = fileURLToPath(new URL('../../shared/cdpp', import.meta.url));
const GENERATIONS = 100;
const REPORT_MEMORY = "process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

/** With the seconds that CD++ 4.1, built with -O2, took when it was timed separately on one core of an AMD EPYC. */
const CASES = [
  { folder: 'bench/life100', cdppSeconds: 24.0, target: 80 },
  { folder: 'corpus/paper-fire', cdppSeconds: 0.38, target: 2 },
];

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

function medianSeconds(runs: number, action: () => void): number {
  const timed = (): number => {
    const start = performance.now();
    action();
    return (performance.now() - start) / 1000;
  };
  return median(Array.from({ length: runs }, timed));
}

function execute(command: string, args: string[], cwd: string): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? stderr}`);
  return stdout;
}

function printTable(heading: string[], rows: string[][]): void {
  for (const row of [heading, heading.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
  console.log();
}

function againstCdpp(scratch: string): void {
  console.log('### Published models, whole process, no log\n');
  if (!fs.existsSync(PUBLISHED)) {
    console.log('Skipped: the published models are not in ../shared/cdpp.\n');
    return;
  }
  const binary = process.env.CDPP && path.resolve(process.env.CDPP);
  const rows = CASES.map(({ folder, cdppSeconds, target }) => {
    const copy = path.join(scratch, path.basename(folder));
    fs.mkdirSync(copy);
    for (const file of fs.readdirSync(path.join(PUBLISHED, folder))) {
      fs.writeFileSync(path.join(copy, file), fs.readFileSync(path.join(PUBLISHED, folder, file)));
    }
    const { model, stop } = JSON.parse(fs.readFileSync(path.join(copy, 'case.json'), 'utf8'));
    const args = [`-m${model}`, `-t${stop}`];
    const ours = medianSeconds(9, () => execute(process.execPath, [RISE, 'cdpp', ...args], copy));
    const theirs = binary ? medianSeconds(cdppSeconds > 1 ? 1 : 5, () => execute(binary, args, copy)) : cdppSeconds;
    return [folder, `${ours.toFixed(3)} s`, `${theirs.toFixed(2)} s`, (theirs / ours).toFixed(1), `at least ${target}`];
  });
  printTable(['model', 'rise cdpp', 'CD++ 4.1', 'times as fast', 'target'], rows);
  const idle = medianSeconds(9, () => execute(process.execPath, ['-e', '0'], scratch));
  console.log(
    binary ? 'CD++ was timed in this run.' : 'CD++ was timed separately. Set CDPP to its binary to time it here.',
  );
  console.log(`Node alone starts in ${idle.toFixed(3)} s.\n`);
}

function measureLife(size: number, scratch: string) {
  const cells = lifeCells(size);
  fs.writeFileSync(path.join(scratch, 'life.ma'), lifeModel(size, cells));
  let changes = 0;
  let megabytes = 0;
  const plain = medianSeconds(3, () => {
    ({ changes } = plainLife(size, cells, GENERATIONS));
  });
  const args = [
    `--import=data:text/javascript,${REPORT_MEMORY}`,
    RISE,
    'cdpp',
    '-mlife.ma',
    `-t${GENERATIONS * 100}ms`,
  ];
  const seconds = medianSeconds(3, () => {
    megabytes = Math.max(megabytes, (Number(execute(process.execPath, args, scratch)) * 1024) / 1e6);
  });
  return { size, changes, seconds, plain, megabytes, perChange: (seconds / changes) * 1e9 };
}

function scaling(scratch: string): void {
  console.log(`### Life for ${GENERATIONS} generations, whole process, no log\n`);
  const [small, large] = [316, 1000].map((size) => measureLife(size, scratch));
  printTable(
    ['grid', 'cell changes', 'rise cdpp', 'for each change', 'peak memory', 'plain loop', 'times the loop'],
    [small, large].map(({ size, changes, seconds, perChange, megabytes, plain }) => [
      `${size}x${size}`,
      changes.toLocaleString('en-US'),
      `${seconds.toFixed(2)} s`,
      `${perChange.toFixed(0)} ns`,
      `${megabytes.toFixed(0)} MB`,
      `${plain.toFixed(2)} s`,
      (seconds / plain).toFixed(1),
    ]),
  );
  printTable(
    ['at 1000x1000', 'measured', 'target'],
    [
      ['peak memory', `${large.megabytes.toFixed(0)} MB`, 'under 300 MB'],
      ['time for each change, against 316x316', (large.perChange / small.perChange).toFixed(2), 'at most 1.5'],
      ['time against the plain loop', (large.seconds / large.plain).toFixed(1), 'at most 5'],
    ],
  );
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'rise-bench-'));
try {
  console.log('## The CD++-style engine\n');
  againstCdpp(scratch);
  scaling(scratch);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
