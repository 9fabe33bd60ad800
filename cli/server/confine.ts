import type { Order } from '../../gateway/server/runs/calls.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';

/** Whatever a spec says of its own folder and rights, the server's word counts. */
export const confined = (spec: DomainSpec, { mayRunCode }: Order): DomainSpec => ({
  ...spec,
  folder: '.',
  confinement: { mayRunCode },
});
