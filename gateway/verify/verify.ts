// Repeats a run while varying all that must not matter, and finds the cause if it does.
import { parseTime, type Time } from '../../schemas/time.js';
import type { RunSource } from '../launch/run-source.js';
import type { Summary } from '../run/summary.js';
import { type ExperimentOptions, type Observation, observe } from './experiment.js';
import type { Pins } from './pins.js';
import { type Divergence, divergenceOf } from './trace.js';
import { type Aspect, type Conditions, type Variation, variationsOf } from './variations.js';

/** How many other seeds or clocks are tried. A model that makes one choice of two may make the same by chance. */
const TRIES = 6;
const PINNED = { clock: 0, seed: 0 };

/** `chance` is an unseeded generator or the wall clock, where no experiment can tell which. */
export type Cause = Exclude<Aspect, 'repeat'> | 'generator' | 'chance' | 'changed-message';

/** Where two runs part: a domain sent other values, or else `message` says what it did. */
export type Difference = Divergence | { domain?: string; time?: Time; message: string };

export type Verdict =
  | { kind: 'stands'; summary: Summary; variations: Variation[] }
  | { kind: 'fails'; summary: Summary }
  | { kind: 'differs'; cause: Cause; difference: Difference; variation?: Variation };

export interface VerifyOptions extends ExperimentOptions {
  /** Called before each run, with words that continue "a run with". */
  onRun?(name: string): void;
  /** Hears the warnings of the first run. */
  onWarning?(message: string): void;
}

const failureOf = ({ summary: { error } }: Observation): Difference | undefined =>
  error && { ...error, time: error.time === undefined ? undefined : parseTime(error.time) };

class Verification {
  constructor(
    private readonly source: RunSource,
    private readonly options: VerifyOptions,
  ) {}

  async verdict(): Promise<Verdict> {
    const { source, options } = this;
    const { end } = source.configuration;
    const first = await this.run('the configuration as it is', {}, (options.until ?? end) === undefined);
    const { summary } = first;
    if (first.changedMessage) return { kind: 'differs', cause: 'changed-message', difference: first.changedMessage };
    for (const warning of summary.warnings) options.onWarning?.(warning);
    if (summary.status !== 'DONE') return { kind: 'fails', summary };

    const variations = variationsOf(source.configuration, source.registry, first);
    for (const variation of variations) {
      const observed = await this.run(variation.name, variation);
      const { changedMessage } = observed;
      if (changedMessage) return { kind: 'differs', cause: 'changed-message', difference: changedMessage, variation };
      const difference = this.compare(first, observed);
      if (difference)
        return { kind: 'differs', difference, variation, cause: await this.causeOf(variation, difference) };
    }
    return { kind: 'stands', summary, variations };
  }

  private run(name: string, conditions: Conditions, mayBeEndless = false): Promise<Observation> {
    const { onRun, onWarning: _, ...options } = this.options;
    onRun?.(name);
    return observe(this.source, conditions, options, mayBeEndless);
  }

  /** A run that fails lacks the events after its failure, so only a difference before that counts. */
  private compare(first: Observation, second: Observation, suspect?: string): Difference | undefined {
    const divergence = divergenceOf(first.trace, second.trace, this.source.configuration.links, suspect);
    if (first.summary.error?.message === second.summary.error?.message) return divergence;
    const failure = failureOf(second) ?? failureOf(first);
    const failed = second.summary.error ? second : first;
    return divergence && divergence.time < failed.trace.lastTime && divergence.time < (failure?.time ?? 0n)
      ? divergence
      : failure;
  }

  /** What a run varied is the cause only if the difference is not chance, which pins take away. */
  private async causeOf(variation: Variation, { domain }: Difference): Promise<Cause> {
    const { aspect } = variation;
    const pinned = await this.run('the clock and the generators pinned', { pins: PINNED });
    const differs = async (conditions: Conditions, pins: Pins): Promise<boolean> => {
      const observed = await this.run('one change to the pinned run', { ...conditions, pins: { ...PINNED, ...pins } });
      // Another domain may have a fault of its own, with another cause.
      return this.compare(pinned, observed, domain) !== undefined;
    };
    if (await differs({}, {})) return 'chance';
    const isDeliberate = aspect !== 'repeat' && aspect !== 'clock';
    // Pins do not reach a model in the gateway's own process.
    const isControlled = isDeliberate && variation.transport !== 'in-process';
    if (isControlled && (await differs(variation, {}))) return aspect;
    for (let other = 1; other <= TRIES; other++) {
      if (await differs({}, { seed: other })) return 'generator';
      if (await differs({}, { clock: other })) return 'clock';
    }
    return isDeliberate ? aspect : 'chance';
  }
}

/** Throws an `InputError` for bad input or a run with no end, and the signal's reason if it fires. */
export const verify = (source: RunSource, options: VerifyOptions): Promise<Verdict> =>
  new Verification(source, options).verdict();
