import { once } from 'node:events';
import type { Model } from '../../domains/kit/engine.js';
import { nameOf } from '../../gateway/server/domain-routes.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { type Coupling, isAddress } from '../../schemas/configuration.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { formatProblem, hasErrors, InputError, type Problem, quote } from '../../schemas/problems.js';
import { loadModel } from '../engines.js';
import { readConfigurationFile } from '../launch/configuration-file.js';
import { type ServeOptions, serveModels } from '../launch/serve-models.js';
import { interruption, printable, table } from '../terminal.js';

type Hosted = Map<string, { model: Model; coupling: Coupling }>;

async function addDomainsOf(config: string, hosted: Hosted): Promise<Problem[]> {
  const { configuration, problems } = readConfigurationFile(config);
  const ports = new Map<string, Ports | undefined>();
  for (const spec of configuration.domains) {
    const { uri, file, line } = spec;
    const name = isAddress(uri) ? nameOf(uri) : uri;
    if (hosted.has(name)) problems.push({ file, line, message: `another domain is named ${quote(name)}. Rename one.` });
    try {
      const model = await loadModel(spec);
      hosted.set(name, { model, coupling: { ...configuration, self: uri } });
      ports.set(uri, model.ports);
      problems.push(...(model.warnings ?? []));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
    }
  }
  return [...problems, ...checkLinks(configuration.links, (uri) => ports.get(uri), configuration.file)];
}

export async function main(configs: string[], options: ServeOptions): Promise<number> {
  const hosted: Hosted = new Map();
  const problems: Problem[] = [];
  for (const config of configs) problems.push(...(await addDomainsOf(config, hosted)));
  if (hasErrors(problems)) throw new InputError(problems);
  if (hosted.size === 0) throw new InputError('there is nothing to host. Name a configuration that has a <Domain>.');
  for (const problem of problems) console.error(printable(formatProblem(problem)));

  const stopped = once(interruption(), 'abort');
  const onMessage = (name: string, message: string): void => console.log(printable(`${name}: ${message}`));
  const server = await serveModels(hosted, { ...options, onMessage });
  const rows = [...hosted].map(([name, { coupling }]) => [
    server.addressOf(name),
    coupling.main === coupling.self ? 'main: PUT its /simulation to run' : '',
  ]);
  console.log(`Serving until Ctrl-C:\n${table(rows)}`);
  await stopped;
  await server.close();
  return 0;
}
