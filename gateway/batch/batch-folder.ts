import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import { writeWholeSync } from '../files/write-whole.js';
import { keyOf, type ParameterSet } from './parameters.js';
import { BATCH_VERSION, type Conditions, conditionsShape, type Trial, type TrialOutcome } from './study.js';

export const MANIFEST = 'batch.json';

const manifestShape = z.object({
  version: z.literal(BATCH_VERSION),
  conditions: conditionsShape,
  /** The SHA-256 of each model file, by its path from the configuration's folder. */
  files: z.record(z.string(), z.string()),
  /** Every set that was ever asked for. Its place gives a set its number. */
  sets: z.array(z.record(z.string(), z.string())),
});
type Manifest = z.output<typeof manifestShape>;

const OPTION_OF: Record<keyof Conditions, string> = {
  seed: '--seed',
  isPaired: '--paired',
  until: '--until',
  warmUp: '--warm-up',
  profile: '--profile',
};

/** The results of a batch: what it is a study of, and a folder for each run. */
export class BatchFolder {
  constructor(readonly path: string) {}

  /** Starts a study here, or takes up the one that is here if it is the same. Returns each set's number. */
  adopt(conditions: Conditions, files: Record<string, string>, sets: readonly ParameterSet[]): number[] {
    const manifest = this.readManifest() ?? { version: BATCH_VERSION, conditions, files, sets: [] };
    const advice = `the runs in ${quote(this.path)} were made. Put it back, or choose another --out.`;
    const names = Object.keys(OPTION_OF) as (keyof Conditions)[];
    const problems: Problem[] = [
      ...names
        .filter((name) => manifest.conditions[name] !== conditions[name])
        .map((name) => ({ message: `${OPTION_OF[name]} has changed since ${advice}` })),
      ...Object.keys(manifest.files)
        .filter((file) => manifest.files[file] !== files[file])
        .map((file) => ({ file, message: `it has changed since ${advice}` })),
    ];
    if (problems.length > 0) throw new InputError(problems);
    const known = new Map(manifest.sets.map((set, index) => [keyOf(set), index + 1]));
    const numbers = sets.map((set) => known.get(keyOf(set)) ?? manifest.sets.push(set));
    writeWholeSync(path.join(this.path, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    return numbers;
  }

  folderOf({ set, replication }: Trial): string {
    return path.join(this.path, 'runs', `set-${set}`, `${replication}`);
  }

  /** Nothing if the run has not been made, or was cut off. */
  outcomeOf(trial: Trial): TrialOutcome | undefined {
    try {
      const outcome: TrialOutcome = JSON.parse(readFileSync(path.join(this.folderOf(trial), 'outcome.json'), 'utf8'));
      return outcome.version === BATCH_VERSION ? outcome : undefined;
    } catch {
      return undefined;
    }
  }

  /** Empties a run's folder of what an earlier attempt left, and returns it. */
  clear(trial: Trial): string {
    const folder = this.folderOf(trial);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    return folder;
  }

  save(trial: Trial, outcome: TrialOutcome): void {
    const { parameters, seed } = trial;
    const content = JSON.stringify({ ...outcome, parameters, seed }, null, 2);
    mkdirSync(this.folderOf(trial), { recursive: true });
    writeWholeSync(path.join(this.folderOf(trial), 'outcome.json'), `${content}\n`);
  }

  private readManifest(): Manifest | undefined {
    const file = path.join(this.path, MANIFEST);
    if (!existsSync(file)) {
      const taken = readdirSync(this.path).find((name) => /^(runs|runs\.csv|summary\.csv|report\.html)$/.test(name));
      if (!taken) return undefined;
      throw new InputError(`${quote(path.join(this.path, taken))} is not a batch's. Choose another --out.`);
    }
    try {
      return manifestShape.parse(JSON.parse(readFileSync(file, 'utf8')));
    } catch (error) {
      const why = error instanceof z.ZodError ? `it is not a batch of format ${BATCH_VERSION}` : messageOf(error);
      throw new InputError([{ file, message: `${why}. Choose another --out.` }]);
    }
  }
}
