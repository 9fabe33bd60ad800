import { once } from 'node:events';
import { registry } from '../../domains/registry.js';
import type { DomainServer } from '../../gateway/host/domain-server.js';
import { isLoopback } from '../../gateway/host/listen.js';
import { type Hosted, loadHosted } from '../../gateway/server/load-hosted.js';
import { serveModels } from '../../gateway/server/serve-models.js';
import type { ServerFlags } from '../../gateway/server/start.js';
import { formatProblem } from '../../schemas/problems.js';
import { interruption, printable, table, tell } from '../terminal.js';

/** Only domains that are hosted for this machine alone do without accounts. */
async function start(hosted: Hosted, options: ServerFlags): Promise<DomainServer & { address?: string }> {
  const { host, cert, key, url, trustProxy, limit } = options;
  if (hosted.size > 0 && isLoopback(host) && !(cert ?? key ?? url ?? trustProxy ?? limit))
    return serveModels(hosted, registry, options);
  const { startServer } = await import('../../gateway/server/start.js');
  const { soaServices } = await import('../../domains/devs-soa-wrapper/services/routes.js');
  const server = await startServer(options, hosted, {
    registry,
    extensions: [(services) => soaServices(services, options.data)],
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
  const { hosted, warnings } = await loadHosted(configs, registry);
  for (const warning of warnings) tell(formatProblem(warning));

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
