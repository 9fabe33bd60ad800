import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { DomainLost } from '../../../schemas/domain.js';
import type { Place } from '../files/findings.js';
import type { Section } from '../files/sections.js';
import type { AtomicComponent } from '../model/definition.js';
import { AtomicStream, type Random } from '../random/random.js';
import { FUNCTIONS, PREDICATES, RANDOM_FUNCTIONS } from '../rules/functions.js';
import { numberText, parseNumber } from '../values.js';
import { Channel } from './channel.js';

/** A linked program, and what it needs to run. */
export interface Executable {
  file: string;
  version: number;
  /** Whether its sources name anything that gives random numbers. */
  mayDraw: boolean;
  /** Where its atomics open their own files. */
  folder: string;
  /** The user's files, by the names that they were compiled under. */
  sources: ReadonlyMap<string, string>;
  sections: ReadonlyMap<string, Section>;
}

/** An atomic threw or crashed. */
export class AtomicFailure extends Error {
  constructor(
    message: string,
    readonly place?: Place,
  ) {
    super(message);
  }
}

export interface AtomicsReply {
  /** Each line before `done`, as its kind and two fields. */
  lines: string[][];
  result: string;
}

/** The innermost of these calls that is in a file of the user's. */
function userLine({ file, sources }: Executable, addresses: string): Place | undefined {
  const { stdout } = spawnSync('addr2line', ['-e', file], { input: addresses.replaceAll(' ', '\n'), encoding: 'utf8' });
  for (const [, name, line] of (stdout ?? '').matchAll(/^(.*?):(\d+)/gm)) {
    const source = /\bscratch-\w+$/.test(path.dirname(name)) && sources.get(path.basename(name));
    if (source) return { file: source, line: Number(line) };
  }
  return undefined;
}

function evaluate(name: string, values: number[], random: Random): number {
  const pure = FUNCTIONS.get(name) ?? PREDICATES.get(name);
  if (pure) return Number(pure(...(values.slice(0, Math.max(pure.length, 1)) as [number])));
  return RANDOM_FUNCTIONS.get(name)?.(random, values[0], values[1]) ?? Number.NaN;
}

/** One running copy of a model's program. */
export class AtomicsProcess {
  readonly #channel: Channel;
  readonly #streams = new Map<AtomicComponent | undefined, AtomicStream>();

  constructor(
    private readonly executable: Executable,
    private seed: number,
    printsTo: number | 'ignore',
  ) {
    const { file, folder, version, sections } = executable;
    this.#channel = new Channel(file, folder, printsTo);
    const parameters = [...sections.values()].flatMap(({ name, entries }) =>
      [...entries].flatMap(([key, given]) => [name, key, given.flatMap(({ values }) => values)[0]?.text ?? '']),
    );
    this.#exchange(['open', String(version), ...parameters]);
  }

  /** After it has thrown, the process is gone. */
  call(name: string, atomic: AtomicComponent, fields: readonly string[] = []): AtomicsReply {
    return this.#exchange([name, String(atomic.id), ...fields], atomic);
  }

  /** Without an atomic, it asks about the program's global variables. */
  hasDrawn(atomic?: AtomicComponent): boolean {
    return this.#streams.get(atomic)?.hasDrawn ?? false;
  }

  reseed(seed: number): void {
    this.seed = seed;
    for (const stream of this.#streams.values()) stream.reseed(seed);
    this.#exchange(['reseed']);
  }

  close(): void {
    this.#channel.close();
  }

  #exchange(request: readonly string[], atomic?: AtomicComponent): AtomicsReply {
    const channel = this.#channel;
    const lines: string[][] = [];
    channel.send(request);
    for (let line = channel.receive(); line; line = channel.receive()) {
      const [kind, first, second] = line;
      if (kind === 'done') return { lines, result: first };
      if (kind === 'failed') {
        this.close();
        throw new AtomicFailure(first, userLine(this.executable, second));
      }
      if (kind === 'asked') this.executable.sections.get(first)?.has(second);
      else if (kind !== 'evaluate') lines.push(line);
      else {
        const values = second.split(' ').map((text) => parseNumber(text) ?? Number.NaN);
        channel.send([numberText(evaluate(first.toLowerCase(), values, this.#streamOf(atomic)))]);
      }
    }
    this.close();
    throw new DomainLost('the process of the C++ atomics was killed, or could not start');
  }

  #streamOf(atomic?: AtomicComponent): Random {
    const stream = this.#streams.get(atomic) ?? new AtomicStream(this.seed, atomic?.uniqueName ?? '');
    this.#streams.set(atomic, stream);
    return stream;
  }
}
