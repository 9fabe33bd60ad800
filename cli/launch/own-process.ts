import { fileURLToPath } from 'node:url';
import { Child } from '../../domains/kit/child-process.js';
import { specError } from '../../domains/kit/model-file.js';
import { loadHttpClient } from '../../gateway/transport/http-client.js';
import { RemoteDomain } from '../../gateway/transport/remote-domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import type { Order, Report } from './domain-process.js';
import type { LoadedDomain, Surroundings } from './loaded-domain.js';

const PROGRAM = fileURLToPath(new URL('domain-process.js', import.meta.url));

export interface ProcessOptions extends Surroundings {
  mayStream: boolean;
  /** Ends the process if it is still loading. */
  signal: AbortSignal;
}

/** Loads a domain in a new process, which serves it on loopback. */
export async function ownProcessDomain(spec: DomainSpec, options: ProcessOptions): Promise<LoadedDomain> {
  const { outDir, warn, mayStream, signal } = options;
  const child = new Child(process.execPath, [PROGRAM], { ipc: true });
  child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
  child.process.send({ spec, outDir } satisfies Order, () => {});
  void loadHttpClient();

  const died = child.ended.then(
    (how) => `its process ${how}.${child.log.tail && ` It last printed:${child.log.tail}`}`,
  );
  const lost = new Promise<string>((resolve) => {
    child.process.on('message', (report: Report) => {
      if (report.kind === 'warning') warn(report.message);
      if (report.kind === 'failure') resolve(`reported an error: ${report.message}`);
    });
    died.then((how) => resolve(`died: ${how}`));
  });
  const end = (): Promise<void> => {
    if (child.process.connected) child.process.disconnect();
    return child.end(1000);
  };

  const kill = (): void => child.signal('SIGKILL');
  signal.addEventListener('abort', kill);
  const report = await new Promise<Report | string>((resolve) => {
    child.process.on(
      'message',
      (first: Report) => (first.kind === 'ready' || first.kind === 'refused') && resolve(first),
    );
    died.then(resolve);
  });
  signal.removeEventListener('abort', kill);
  if (typeof report === 'string' || report.kind !== 'ready') {
    await end();
    if (typeof report !== 'string' && report.kind === 'refused') throw new InputError(report.problems);
    throw specError(spec, `the domain ${quote(spec.uri)} did not load: ${report}`);
  }

  const domain = new RemoteDomain(report.address, mayStream);
  child.process.on('message', (last: Report) => {
    if (last.kind === 'exit') domain.time = BigInt(last.time);
  });
  return {
    uri: spec.uri,
    domain,
    lost,
    ports: report.ports,
    warnings: report.warnings,
    begin: () => outDir && child.log.keepIn(outDir),
    close() {
      domain.disconnect();
      return end();
    },
  };
}
