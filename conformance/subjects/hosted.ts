import { once } from 'node:events';
import { Child } from '../../domains/kit/child-process.js';
import { formatSeconds } from '../../gateway/run/channel.js';
import { within } from '../../gateway/run/lifecycle.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, type Problem, quote } from '../../schemas/problems.js';
import { PLACEHOLDER, type Subject } from '../subject.js';
import { httpConnection } from './address.js';
import { HttpDomain } from './http-domain.js';

/** The name under which a host serves the model that no parameter chose. */
export const ANY_MODEL = 'any';

/** A host is sent a `DomainSpec`. It answers with the address below which it serves each model by name. */
export type HostReport = { base: string } | { problems: readonly Problem[] };

interface Host {
  child: Child;
  base: string;
}

/** Node itself must start, however short the timeout. */
const LEAST_PATIENCE = 10_000;

async function startHost(program: string, spec: DomainSpec, timeout: number): Promise<Host> {
  const child = new Child(process.execPath, [program], { ipc: true });
  child.process.stdout?.on('data', (chunk: Buffer) => child.log.write(chunk));
  child.process.send(spec, () => {});
  const failure = (how: string): InputError => new InputError(`${quote(spec.model ?? '')} ${how}.${child.log.tail}`);
  const patience = Math.max(timeout, LEAST_PATIENCE);
  try {
    const died = child.ended.then((how) => Promise.reject(failure(`did not load: its process ${how}`)));
    const heard = Promise.race([once(child.process, 'message') as Promise<[HostReport]>, died]);
    const [report] = await within(heard, patience, () => failure(`did not load within ${formatSeconds(patience)}`));
    if ('problems' in report) throw new InputError(report.problems);
    return { child, base: report.base };
  } catch (error) {
    await child.end(0);
    throw error;
  }
}

/**
 * A model of a registered type, which the script `program` serves on loopback. It runs in processes of its own, so
 * that an endless loop in it can be ended.
 */
export function hostedSubject(program: string, spec: DomainSpec): Subject {
  const idle: Host[] = [];
  let patience = LEAST_PATIENCE;
  return {
    name: `${spec.type} ${spec.model}`,
    hasPlaceholder: spec.model?.includes(PLACEHOLDER) ?? false,
    isConcurrent: true,
    isHttp: true,
    async prepare(timeout) {
      patience = timeout;
      const host = await startHost(program, spec, patience);
      idle.push(host);
    },
    async connect(model = ANY_MODEL, record) {
      const host = idle.pop() ?? (await startHost(program, spec, patience));
      return httpConnection(new HttpDomain(host.base + model, record), async (isAnswering) => {
        if (isAnswering) idle.push(host);
        else await host.child.end(0);
      });
    },
    async close() {
      await Promise.all(idle.splice(0).map(({ child }) => child.end(0)));
    },
  };
}
