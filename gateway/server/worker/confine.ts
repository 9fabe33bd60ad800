import type { DomainSpec } from '../../../schemas/domain-spec.js';
import type { WorkerTask } from '../runs/calls.js';

/** Whatever a spec says of its own folder and rights, the server's word counts. */
export const confined = (spec: DomainSpec, { mayRunCode, whyNoCode }: WorkerTask): DomainSpec => ({
  ...spec,
  folder: '.',
  confinement: { mayRunCode, whyNoCode },
});
