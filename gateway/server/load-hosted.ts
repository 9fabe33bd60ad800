import type { Model } from '../../domains/kit/engine.js';
import type { Registry } from '../../domains/kit/registry.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { isAddress, type RunSetup } from '../../schemas/configuration.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { hasErrors, InputError, type Problem, quote } from '../../schemas/problems.js';
import { nameOf } from '../host/domain-routes.js';
import { readConfigurationFile } from '../launch/configuration-file.js';

/** By the name in each domain's address. */
export type Hosted = Map<string, { model: Model; setup: RunSetup }>;

async function addDomainsOf(config: string, hosted: Hosted, registry: Registry): Promise<Problem[]> {
  const { configuration, problems } = readConfigurationFile(config, registry);
  const ports = new Map<string, Ports | undefined>();
  for (const spec of configuration.domains) {
    const { uri, file, line } = spec;
    const name = isAddress(uri) ? nameOf(uri) : uri;
    if (hosted.has(name)) problems.push({ file, line, message: `another domain is named ${quote(name)}. Rename one.` });
    try {
      const model = await registry.load(spec);
      hosted.set(name, { model, setup: { ...configuration, self: uri } });
      ports.set(uri, model.ports);
      problems.push(...(model.warnings ?? []));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
    }
  }
  return [...problems, ...checkLinks(configuration.links, (uri) => ports.get(uri), configuration.file)];
}

/** Loads the model of each `<Domain>` of these configurations. Throws an `InputError` with every mistake. */
export async function loadHosted(
  configs: readonly string[],
  registry: Registry,
): Promise<{ hosted: Hosted; warnings: Problem[] }> {
  const hosted: Hosted = new Map();
  const problems: Problem[] = [];
  for (const config of configs) problems.push(...(await addDomainsOf(config, hosted, registry)));
  if (hasErrors(problems)) throw new InputError(problems);
  if (configs.length > 0 && hosted.size === 0)
    throw new InputError('there is nothing to host. Name a configuration that has a <Domain>.');
  return { hosted, warnings: problems };
}
