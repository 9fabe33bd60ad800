import { once } from 'node:events';
import type { Model } from '../../domains/kit/engine.js';
import { nameOf } from '../../gateway/server/domain-routes.js';
import type { DomainServer } from '../../gateway/server/domain-server.js';
import { isLoopback } from '../../gateway/server/listen.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { type Coupling, isAddress } from '../../schemas/configuration.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { formatProblem, hasErrors, InputError, type Problem, quote } from '../../schemas/problems.js';
import { loadModel } from '../engines.js';
import { readConfigurationFile } from '../launch/configuration-file.js';
import { serveModels } from '../launch/serve-models.js';
import type { ServerFlags } from '../server/start.js';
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

/** Only domains that are hosted for this machine alone do without accounts. */
async function start(hosted: Hosted, options: ServerFlags): Promise<DomainServer & { address?: string }> {
  const { host, cert, key, url, limit } = options;
  if (hosted.size > 0 && isLoopback(host) && !(cert ?? key ?? url ?? limit)) return serveModels(hosted, options);
  const server = await (await import('../server/start.js')).startServer(options, hosted);
  return { ...server, addressOf: (name) => `${server.address}/sim/${encodeURIComponent(name)}` };
}

export async function main(configs: string[], options: ServerFlags): Promise<number> {
  const hosted: Hosted = new Map();
  const problems: Problem[] = [];
  for (const config of configs) problems.push(...(await addDomainsOf(config, hosted)));
  if (hasErrors(problems)) throw new InputError(problems);
  if (configs.length > 0 && hosted.size === 0)
    throw new InputError('there is nothing to host. Name a configuration that has a <Domain>.');
  for (const problem of problems) console.error(printable(formatProblem(problem)));

  const stopped = once(interruption(), 'abort');
  const onMessage = (name: string, message: string): void => console.log(printable(`${name}: ${message}`));
  const server = await start(hosted, { ...options, onMessage });
  const rows = [...hosted].map(([name, { coupling }]) => [
    server.addressOf(name),
    coupling.main === coupling.self ? 'main: PUT its /simulation to run' : '',
  ]);
  if (server.address)
    rows.unshift([`${server.address}/`, 'the console, for a browser'], [`${server.address}/cdpp`, '']);
  console.log(`Serving until Ctrl-C:\n${table(rows)}`);
  await stopped;
  await server.close();
  return 0;
}
