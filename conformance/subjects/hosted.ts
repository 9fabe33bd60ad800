import { NodeChild } from '../../domains/kit/node-child.js';
import type { Registry } from '../../domains/kit/registry.js';
import { formatSeconds } from '../../gateway/run/channel.js';
import { within } from '../../gateway/run/lifecycle.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { InputError, quote } from '../../schemas/problems.js';
import { PLACEHOLDER } from '../agreed-names.js';
import type { Subject } from '../subject.js';
import { httpConnection } from './address.js';
import { HttpDomain } from './http-domain.js';

/** The name under which a host serves the model that no parameter chose. */
export const ANY_MODEL = 'any';

const PROGRAM = new URL('host-process.js', import.meta.url);

export interface HostCalls {
  /** Returns the address below which it serves each reference model by name. */
  serve(spec: DomainSpec): string;
}

interface HostProcess {
  child: NodeChild;
  base: string;
}

/** Node itself must start, however short the timeout. */
const LEAST_PATIENCE = 10_000;

async function startHost(registry: Registry, spec: DomainSpec, timeout: number): Promise<HostProcess> {
  const child = new NodeChild(PROGRAM, { registry: registry.url });
  const failure = (how: string): InputError => new InputError(`${quote(spec.model ?? '')} ${how}.${child.log.tail}`);
  const patience = Math.max(timeout, LEAST_PATIENCE);
  try {
    const channel = child.connect<HostCalls, object>({}, (how) => failure(`did not load: its process ${how}`));
    const late = (): InputError => failure(`did not load within ${formatSeconds(patience)}`);
    return { child, base: await within(channel.call('serve', spec), patience, late) };
  } catch (error) {
    await child.end(0);
    throw error;
  }
}

/**
 * A model of a registered type, served on loopback. It runs in processes of its own, so
 * that an endless loop in it can be ended.
 */
export function hostedSubject(registry: Registry, spec: DomainSpec): Subject {
  const idle: HostProcess[] = [];
  let patience = LEAST_PATIENCE;
  return {
    name: `${spec.type} ${spec.model}`,
    hasPlaceholder: spec.model?.includes(PLACEHOLDER) ?? false,
    isConcurrent: true,
    isHttp: true,
    async prepare(timeout) {
      patience = timeout;
      const host = await startHost(registry, spec, patience);
      idle.push(host);
    },
    async connect(model = ANY_MODEL, record) {
      const host = idle.pop() ?? (await startHost(registry, spec, patience));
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
