import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { InputError, quote } from '../../schemas/problems.js';
import { parseTime, type Time } from '../../schemas/time.js';
import { commandOf } from '../kit/command.js';
import type { NetworkAccess } from '../kit/declaration.js';
import type { DomainType, EngineContext, Model } from '../kit/engine.js';
import { specError } from '../kit/model-file.js';
import { topicAt } from './open-topic.js';
import { RunnerEngine } from './runner-engine.js';
import { type LinkOptions, RunnerLink } from './runner-link.js';
import { startProgram } from './runner-program.js';
import { type Agreement, DEFAULT_COORDINATOR, type RunnerSpec } from './settings.js';
import type { OpenTopic } from './topic.js';
import { TimeCodec } from './wire-time.js';

export interface RunnerModel extends Model {
  agreement: Agreement;
  /** A line to the runner for one more run. It is not open yet. */
  link(context: Pick<EngineContext, 'seed' | 'outDir'>): RunnerLink;
}

/** The spec has an `endpoint` and a `timeUnit`. */
export function runnerModel(spec: RunnerSpec, openTopic: OpenTopic, onText?: LinkOptions['onText']): RunnerModel {
  const { runner = spec.uri, coordinator = DEFAULT_COORDINATOR, timeType, values, classes } = spec;
  const agreement = { timeType, timeUnit: parseTime(spec.timeUnit as string) as Time, values, classes };
  const command = spec.command === undefined ? undefined : commandOf(spec);
  const link: RunnerModel['link'] = (context) => {
    const meeting = { address: spec.endpoint as string, run: spec.run ?? randomUUID(), runner };
    return new RunnerLink({
      ...meeting,
      openTopic,
      coordinator,
      onText,
      isFresh: spec.run === undefined,
      profile: new TimeCodec(agreement).profile,
      startProgram: command && (() => startProgram(command, meeting, spec, context)),
    });
  };
  const options = { agreement, params: spec.params, isPlainOnly: spec.exact === false };
  return {
    agreement,
    link,
    // Even unknown ports are given, since a trial start to learn them would use the runner up.
    ports: { inputs: spec.inputs, outputs: spec.outputs },
    files: command?.args.map((word) => path.resolve(spec.folder, word)),
    start: (context) => RunnerEngine.start(link(context), options, context),
  };
}

function load(spec: RunnerSpec, access: NetworkAccess): Model {
  const refuse = (message: string): Error => specError(spec, `the domain ${quote(spec.uri)} ${message}`);
  if (!spec.endpoint) throw refuse('needs an Endpoint, as in kafka://127.0.0.1:9092/TOPIC.');
  if (!spec.timeUnit) throw refuse('needs a TimeUnit, as in "1s", since the messages of the draft name none.');
  if ((spec.runner ?? spec.uri) === (spec.coordinator ?? DEFAULT_COORDINATOR)) {
    throw refuse('needs different names for its Runner and its Coordinator.');
  }
  if (spec.confinement && !access.checkAddress) throw refuse('cannot run here: this server calls no broker for it.');
  let openTopic: OpenTopic;
  try {
    openTopic = topicAt(spec.endpoint, access);
  } catch (error) {
    throw error instanceof InputError ? refuse(`has a wrong Endpoint: ${error.problems[0].message}`) : error;
  }
  return runnerModel(spec, openTopic);
}

export const runnerType = (access: NetworkAccess): DomainType => ({ load: async (spec) => load(spec, access) });
