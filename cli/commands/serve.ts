import { once } from 'node:events';
import type { Model } from '../../domains/kit/engine.js';
import { registry } from '../../domains/registry.js';
import { nameOf } from '../../gateway/host/domain-routes.js';
import type { DomainServer } from '../../gateway/host/domain-server.js';
import { isLoopback } from '../../gateway/host/listen.js';
import { readConfigurationFile } from '../../gateway/launch/configuration-file.js';
import { serveModels } from '../../gateway/server/serve-models.js';
import type { ServerFlags } from '../../gateway/server/start.js';
import { checkLinks } from '../../schemas/check-configuration.js';
import { isAddress, type RunSetup } from '../../schemas/configuration.js';
import type { Ports } from '../../schemas/domain-spec.js';
import { formatProblem, hasErrors, InputError, type Problem, quote } from '../../schemas/problems.js';
import { interruption, printable, table } from '../terminal.js';

type Hosted = Map<string, { model: Model; setup: RunSetup }>;

async function addDomainsOf(config: string, hosted: Hosted): Promise<Problem[]> {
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

/** Only domains that are hosted for this machine alone do without accounts. */
async function start(hosted: Hosted, options: ServerFlags): Promise<DomainServer & { address?: string }> {
  const { host, cert, key, url, limit } = options;
  if (hosted.size > 0 && isLoopback(host) && !(cert ?? key ?? url ?? limit))
    return serveModels(hosted, registry, options);
  const { startServer } = await import('../../gateway/server/start.js');
  const { soaServices } = await import('../../domains/devs-soa-wrapper/services/routes.js');
  const server = await startServer(options, hosted, {
    registry,
    extensions: [(services) => soaServices(services, options.data, url)],
    adminPassword: process.env.RISE_ADMIN_PASSWORD,
    onPassword: (password) => console.log(`The password of "admin" is shown only now: ${password}`),
    onLog: (line) => process.stderr.write(line),
  });
  if (!cert && !isLoopback(host)) {
    console.error('warning: without --cert and --key, passwords cross the network in the clear.');
  }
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
  const rows = [...hosted].map(([name, { setup }]) => [
    server.addressOf(name),
    setup.main === setup.self ? 'main: PUT its /simulation to run' : '',
  ]);
  if (server.address)
    rows.unshift([`${server.address}/`, 'the console, for a browser'], [`${server.address}/cdpp`, '']);
  console.log(`Serving until Ctrl-C:\n${table(rows)}`);
  await stopped;
  await server.close();
  return 0;
}
