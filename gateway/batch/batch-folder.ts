import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path, { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { describeProblem, InputError, messageOf, type Problem, quote } from '../../schemas/problems.js';
import { writeWholeSync } from '../files/write-whole.js';
import { RULES } from '../journal/notes.js';
import { digestOf } from '../launch/digests.js';
import { fileNamed, namedFrom } from './file-names.js';
import { keyOf, normalised, type ParameterSet } from './parameters.js';
import type { Study } from './plan.js';
import { BATCH_VERSION, type Conditions, conditionsShape, type Trial, type TrialOutcome } from './study.js';

export const MANIFEST = 'batch.json';

const manifestShape = z.object({
  version: z.literal(BATCH_VERSION),
  /** As in a journal. A batch that release 0.1.0 began has none. */
  rules: z.number().optional(),
  conditions: conditionsShape,
  /** The SHA-256 of each file that a run loaded, by its path from the configuration's folder. */
  files: z.record(z.string(), z.string()),
  /** Every set that was ever asked for. Its place gives a set its number. */
  sets: z.array(z.record(z.string(), z.string())),
  /** The first so many sets are seeded by their numbers as they are spelt. Release 0.1.0 seeded all that way. */
  seededAsSpelt: z.number().optional(),
});
type Manifest = z.output<typeof manifestShape>;

const OPTION_OF: Record<keyof Conditions, string> = {
  seed: '--seed',
  isPaired: '--paired',
  until: '--until',
  step: '--step',
  warmUp: '--warm-up',
  at: '--at',
  trunk: 'the run that --from names',
  insert: '--insert',
  profile: '--profile',
};

/** A parameter set as the folder knows it. */
export interface AdoptedSet {
  set: number;
  parameters: ParameterSet;
  /** The values that its seeds are made from. */
  seeded: ParameterSet;
}

/** The results of a batch: what it is a study of, and a folder for each run. */
export class BatchFolder {
  private readonly manifest: Manifest;

  /** Starts a study here, or takes up the one that is here. Throws an `InputError` if that is another. */
  constructor(
    readonly path: string,
    private readonly study: Study,
  ) {
    const { conditions, file, digests } = study;
    const files = namedFrom(file, digests);
    const manifest = this.readManifest() ?? { version: BATCH_VERSION, rules: RULES, conditions, files, sets: [] };
    this.manifest = manifest;
    const problems = (Object.keys(OPTION_OF) as (keyof Conditions)[])
      .filter((name) => !isDeepStrictEqual(manifest.conditions[name], conditions[name]))
      .map((name) => this.changed(OPTION_OF[name]));
    if (!Object.hasOwn(manifest.files, basename(file))) {
      problems.push({ file, message: `the runs in ${quote(path)} are another configuration's. Choose another --out.` });
    } else if (manifest.conditions.step === conditions.step) {
      // Another step changes the translation of a system, which is no file of the user's.
      problems.push(...this.changedFiles());
    }
    if (problems.length > 0) throw new InputError(problems);
    manifest.files = { ...files, ...manifest.files };
    manifest.seededAsSpelt ??= manifest.sets.length;
  }

  get isOfFirstRelease(): boolean {
    return this.manifest.rules === undefined;
  }

  /** The absolute paths of the files that runs are known to load. */
  get files(): string[] {
    return Object.keys(this.manifest.files).map((name) => fileNamed(this.study.file, name));
  }

  /** Gives each set of the study its number. One that is here already keeps its number, its spelling and its seeds. */
  adoptSets(): AdoptedSet[] {
    const { sets: stored, seededAsSpelt = 0 } = this.manifest;
    const normal = (set: ParameterSet): ParameterSet => normalised(set, this.study.parameters);
    const bySpelling = new Map(stored.map((set, index) => [keyOf(set), index + 1]));
    const byValue = new Map(stored.map((set, index) => [keyOf(normal(set)), index + 1]));
    const taken = new Set(this.study.sets.map((set) => bySpelling.get(keyOf(set))));
    const adopted = this.study.sets.map((asked) => {
      const twin = byValue.get(keyOf(normal(asked)));
      const set = bySpelling.get(keyOf(asked)) ?? (twin && !taken.has(twin) ? twin : stored.push(asked));
      taken.add(set);
      const parameters = { ...asked, ...stored[set - 1] };
      return { set, parameters, seeded: set <= seededAsSpelt ? parameters : normal(parameters) };
    });
    this.writeManifest();
    return adopted;
  }

  /** Throws if a run loaded a file that is not as the other runs had it. Otherwise its files are watched from now on. */
  admit({ status, files = {} }: TrialOutcome): void {
    const known = this.manifest.files;
    const changed = Object.keys(files).find((name) => Object.hasOwn(known, name) && known[name] !== files[name]);
    if (changed) throw new Error(describeProblem({ ...this.changed('it'), file: changed }));
    // A failed run is made again, so the file that it failed in may be mended.
    if (status !== 'DONE' || Object.keys(files).every((name) => Object.hasOwn(known, name))) return;
    Object.assign(known, files);
    this.writeManifest();
  }

  /** The files that are no longer as the runs had them. */
  changedFiles(): Problem[] {
    return Object.entries(this.manifest.files)
      .filter(([name, digest]) => digestOf(fileNamed(this.study.file, name)) !== digest)
      .map(([file]) => ({ ...this.changed('it'), file }));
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
    const content = JSON.stringify({ ...outcome, files: undefined, parameters, seed }, null, 2);
    mkdirSync(this.folderOf(trial), { recursive: true });
    writeWholeSync(path.join(this.folderOf(trial), 'outcome.json'), `${content}\n`);
  }

  private changed(what: string): Problem {
    const advice = 'Put it back, or choose another --out.';
    return { message: `${what} has changed since the runs in ${quote(this.path)} were made. ${advice}` };
  }

  private writeManifest(): void {
    writeWholeSync(path.join(this.path, MANIFEST), `${JSON.stringify(this.manifest, null, 2)}\n`);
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
