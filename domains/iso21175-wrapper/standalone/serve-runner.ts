// `rise runner`.
import path from 'node:path';
import { networkAccess } from '../../../gateway/launch/network-access.js';
import type { RunOptions, RunSource } from '../../../gateway/launch/run-options.js';
import { checkSource } from '../../../gateway/launch/run-source.js';
import { folderNames } from '../../../gateway/run/results.js';
import type { Configuration } from '../../../schemas/configuration.js';
import { describeProblem, hasErrors, InputError, quote } from '../../../schemas/problems.js';
import { suggest } from '../../../schemas/suggest.js';
import type { Engine } from '../../kit/engine.js';
import { topicAt } from '../open-topic.js';
import type { Agreement } from '../settings.js';
import { RunnerService, type ServiceOptions } from './runner-service.js';
import { startConfiguration } from './start-configuration.js';

export interface RunnerOptions
  extends Agreement,
    Pick<RunOptions, 'out' | 'seed' | 'timeout' | 'credentials' | 'transport'>,
    Pick<ServiceOptions, 'run' | 'maxRuns' | 'signal' | 'onReady' | 'onNote'> {
  /** The model identifier that it answers to. */
  id: string;
  /** The one domain to serve, without its links. By default, all. */
  domain?: string;
  /** The names of the parameters that a coordinator may set. */
  allowParam?: readonly string[];
}

function servedPart(configuration: Configuration, { domain, seed = configuration.seed }: RunnerOptions): Configuration {
  if (domain === undefined) return { ...configuration, seed };
  const domains = configuration.domains.filter(({ uri }) => uri === domain);
  if (domains.length > 0) return { ...configuration, seed, domains, links: [], main: undefined };
  const known = configuration.domains.map(({ uri }) => uri);
  throw new InputError(`the configuration has no <Domain> called ${quote(domain)}. ${suggest(domain, known)}`);
}

/** A parameter can name a file or a class, so whoever can write to the topic sets only those that are allowed. */
function withParams(configuration: Configuration, params: Record<string, string>, allowed: readonly string[]) {
  const refused = Object.keys(params).find((name) => !allowed.includes(name));
  if (refused !== undefined) {
    throw new Error(`the coordinator sets the parameter ${quote(refused)}, which needs --allow-param.`);
  }
  const domains = configuration.domains.map((spec) => ({ ...spec, params: { ...spec.params, ...params } }));
  return { ...configuration, domains };
}

/** Throws an `InputError` if the configuration is wrong, and otherwise as `RunnerService.serve` does. */
export async function serveRunner(
  source: RunSource,
  topic: string | ServiceOptions['openTopic'],
  options: RunnerOptions,
): Promise<void> {
  const { id, out, timeout, credentials, transport, onNote, allowParam = [] } = options;
  const openTopic = typeof topic === 'string' ? topicAt(topic, networkAccess(options)) : topic;
  const configuration = servedPart(source.configuration, options);
  const problems = await checkSource({ ...source, configuration });
  if (hasErrors(problems)) throw new InputError(problems);
  for (const problem of problems) onNote?.(`warning: ${describeProblem(problem)}`);
  const startEngine = (run: string, params: Record<string, string>): Promise<Engine> => {
    const folder = out === undefined ? undefined : path.join(out, folderNames([run]).get(run) as string);
    const warn = (message: string): void => onNote?.(`run ${quote(run)}: warning: ${message}`);
    const served = { ...source, configuration: withParams(configuration, params, allowParam) };
    return startConfiguration(served, { out: folder, timeout, credentials, transport, warn });
  };
  await new RunnerService({ ...options, openTopic, runner: id, agreement: options, startEngine }).serve();
}
