import * as z from 'zod';
import { Refusal } from '../../../schemas/domain.js';
import type { DomainSpec } from '../../../schemas/domain-spec.js';
import { FIRST_RELEASE, fits, misfit, OWN_RELEASE, releaseShape } from '../../release.js';
import { digestOf } from '../access/secrets.js';
import { PART_SERVICE, PARTS } from '../runs/peer-parts.js';
import type { Account } from '../store/accounts.js';
import { frameworkPath } from '../store/frameworks.js';
import { documentIn } from './bodies.js';
import { document } from './documents.js';
import type { Route } from './route.js';

const partShape = z.strictObject({
  // The rest of a spec is read only by the part's own process, under this server's confinement.
  spec: z.looseObject({ uri: z.string(), type: z.string(), params: z.record(z.string(), z.string()) }),
  token: z.string().min(22),
  mayRunCode: z.boolean(),
  watchdogSeconds: z.number().positive().max(3600),
});

export const partRoutes: Route[] = [
  {
    id: 'putPart',
    method: 'PUT',
    path: `${PARTS}/{name}`,
    summary: "Between servers: make a hidden framework for one domain of the caller's run",
    access: 'account',
    body: { types: [], shape: partShape },
    query: { version: "The caller's release", rules: 'The rules by which it computes' },
    replies: { 201: "The framework's path, and this release", 409: 'The name is taken, or the releases do not fit' },
    async handle(call) {
      const { data: release } = releaseShape.safeParse(call.http.req.query());
      if (release && !fits(release)) throw new Refusal(misfit('the main server', release, 'this peer'), 409);
      const { token, spec, ...rest } = await documentIn(call, partShape);
      const workspace = (call.caller.account as Account).name;
      const place = { workspace, service: PART_SERVICE, name: call.http.req.param('name') ?? '' };
      // Release 0.1.0 names no release and checks none, but it passes a part's warnings on.
      const warning = release ? undefined : misfit('the main server', FIRST_RELEASE, 'its peer');
      const part = { ...rest, warning, spec: spec as unknown as DomainSpec };
      const framework = await call.frameworks.obtain(place, { part, token: { digest: digestOf(token) } });
      if (framework.record.token?.digest !== digestOf(token)) throw new Refusal('a framework has that name.', 409);
      call.simulations.hear(framework);
      return document(call.http, 'Part', { uri: frameworkPath(place), ...OWN_RELEASE }, 201);
    },
  },
];
