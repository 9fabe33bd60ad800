import { split } from 'shlex';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import { messageOf, quote } from '../../schemas/problems.js';
import type { DomainType } from '../kit/engine.js';
import { specError } from '../kit/model-file.js';
import { relay } from '../kit/relay.js';

interface RelaySpec extends DomainSpec {
  ports?: string;
}

function portsOf(spec: RelaySpec): string[] {
  if (!spec.ports)
    throw specError(spec, `the domain ${quote(spec.uri)} needs the names of its ports, as in Ports="speed torque".`);
  try {
    return split(spec.ports);
  } catch (error) {
    throw specError(spec, `the Ports of ${quote(spec.uri)} cannot be read (${messageOf(error)}). Close each quote.`);
  }
}

export const relayType: DomainType = {
  async load(spec: RelaySpec) {
    const names = portsOf(spec);
    return { ...relay, ports: { inputs: names, outputs: names } };
  },
};
