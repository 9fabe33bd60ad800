// Life runs whose own output is checked. A log of every cell would cost far more than the simulation, so cells
// along the diagonal, which crosses every partition, are linked to output ports.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { formatTime, SECOND } from '../schemas/time.js';
import { lifeCells, lifeModel, plainLife } from './cdpp-life.js';
import { checkLines } from './check-lines.js';
import { outputOf, RISE } from './programs.js';

const GENERATION = SECOND / 10n;
/** Watching more would show in the timing. */
const MOST_WATCHED = 100;

export interface CheckedLife {
  size: number;
  generations: number;
  model: string;
  /** Each output that the plain loop predicts, as time, port and value, sorted. */
  expected: string[];
}

const timeOf = (generation: number): string => formatTime(BigInt(generation) * GENERATION);

/** Each `i` for which the cell (i,i) is watched. */
function watchedIn(size: number): number[] {
  const spacing = Math.ceil(size / MOST_WATCHED);
  return Array.from({ length: Math.ceil(size / spacing) }, (_, index) => index * spacing);
}

function withDiagonalOutputs(model: string, size: number): string {
  const ports = watchedIn(size).map((i) => `cell${i}`);
  const links = watchedIn(size).map((i) => `link : out@life(${i},${i}) cell${i}`);
  return model.replace('[life]', [`out : ${ports.join(' ')}`, ...links, '[life]'].join('\n'));
}

/** A cell sends its first value, and then each change. */
function diagonalOutputs(size: number, start: Uint8Array, generations: number): string[] {
  const outputs: string[] = [];
  const lastSent: number[] = [];
  const observe = (cells: Uint8Array, generation: number): void => {
    for (const i of watchedIn(size)) {
      const value = cells[i * size + i];
      if (value !== lastSent[i]) outputs.push(`${timeOf(generation)}:0 cell${i} ${value}.00000`);
      lastSent[i] = value;
    }
  };
  observe(start, 0);
  plainLife(size, start, generations, observe);
  return outputs.sort();
}

export function checkedLife(size: number, generations: number): CheckedLife {
  const start = lifeCells(size);
  const model = withDiagonalOutputs(lifeModel(size, start), size);
  return { size, generations, model, expected: diagonalOutputs(size, start, generations) };
}

interface ExtraFlags {
  node?: string[];
  cdpp?: string[];
}

/** Times the whole process of `rise cdpp`, and then rejects if its output is not the plain loop's. */
export async function timeLife(life: CheckedLife, folder: string, { node = [], cdpp = [] }: ExtraFlags = {}) {
  const model = path.join(folder, 'life.ma');
  const out = path.join(folder, 'life.out');
  writeFileSync(model, life.model);
  rmSync(out, { force: true });
  const args = [...node, RISE, 'cdpp', '-m', model, '-t', timeOf(life.generations), '-o', out, ...cdpp];

  const started = performance.now();
  const printed = await outputOf(process.execPath, args);
  const seconds = (performance.now() - started) / 1000;

  const outputs = readFileSync(out, 'utf8').replace(/ +/g, ' ').trim().split('\n');
  checkLines(`Life ${life.size}x${life.size}`, life.expected, outputs.sort());
  return { seconds, printed };
}
