// The program of a domain that runs in a process of its own. It serves the domain until its parent lets go.

import { randomUUID } from 'node:crypto';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { serveDomains } from '../../gateway/server/domain-server.js';
import { HostedDomain } from '../../gateway/server/framework.js';
import { DomainLost } from '../../schemas/domain.js';
import type { DomainSpec, Ports } from '../../schemas/domain-spec.js';
import { InputError, messageOf, type Problem } from '../../schemas/problems.js';
import { loadModel } from '../engines.js';

interface Task {
  spec: DomainSpec;
  outDir?: string;
}

export type Order = Task | 'dismissed';

export type Report =
  | { kind: 'ready'; address: string; ports?: Ports; warnings?: readonly Problem[]; files?: readonly string[] }
  | { kind: 'refused'; problems: readonly Problem[] }
  | { kind: 'exit'; time: string }
  | { kind: 'warning' | 'failure' | 'lost'; message: string };

const report = (message: Report): unknown => process.connected && process.send?.(message);
let close = async (): Promise<void> => {};

async function host({ spec, outDir }: Task): Promise<Report> {
  const model = await loadModel(spec);
  const domain = new EngineDomain(model, {
    outDir,
    onWarning: (message) => report({ kind: 'warning', message }),
    onFailure: (error) => report({ kind: error instanceof DomainLost ? 'lost' : 'failure', message: error.message }),
  });
  process.once('exit', () => domain.time !== undefined && report({ kind: 'exit', time: String(domain.time) }));
  // The name is a secret, which keeps other users of this machine out of the run.
  const name = randomUUID();
  const server = await serveDomains(new Map([[name, new HostedDomain(domain)]]));
  close = server.close;
  const { ports, warnings, files } = model;
  return { kind: 'ready', address: server.addressOf(name), ports, warnings, files };
}

process.on('message', (order: Order) => {
  if (order === 'dismissed') {
    if (process.connected) process.disconnect();
    return;
  }
  const { file, line } = order.spec;
  host(order).then(report, (error) => {
    const problems = error instanceof InputError ? error.problems : [{ file, line, message: messageOf(error) }];
    report({ kind: 'refused', problems });
  });
});
process.once('disconnect', async () => {
  await close();
  // What the model printed may still be on its way into the pipes.
  process.stdout.write('', () => process.stderr.write('', () => process.exit(0)));
});
if (!process.connected) process.exit(0);
