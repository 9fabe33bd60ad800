import type { IncomingMessage } from 'node:http';
import { faultOf, ModelError } from '../../../schemas/domain.js';
import { ENCODINGS, type Encoding } from '../../../schemas/encodings.js';
import type { Answer } from '../../host/stream-answer.js';
import { may } from '../access/rights.js';
import { WORKSPACES } from '../store/frameworks.js';
import { asSeenBy, targetOf } from './app.js';
import type { Server } from './route.js';

const SIMULATION = new RegExp(`^${WORKSPACES}/([^/]+)/([^/]+)/([^/]+)/simulation$`);

/** What answers on the stream that a request asks for, if it may have one. A stream serves one simulation alone. */
export async function streamFor(server: Server, request: IncomingMessage): Promise<Answer | undefined> {
  const [, workspace, service, name] = SIMULATION.exec(request.url ?? '')?.map(decodeURIComponent) ?? [];
  const target = targetOf(server, { workspace, service, framework: name });
  if (!target.framework) return undefined;
  const caller = await server.gate.identify(request, target.framework);
  server.gate.count(request, caller);
  const { framework } = asSeenBy(caller, target);
  const simulation = framework && may(caller, 'driver', target) ? server.simulations.of(framework) : undefined;
  const job = simulation?.run.role === 'follower' ? simulation.job : undefined;
  if (!framework || !job || (caller.participantIn && framework.record.token?.run)) return undefined;
  return async (protocol, message) => {
    server.simulations.hear(framework);
    try {
      const reply = await job.channel.call('stream', protocol, message);
      // The process runs users' code, which can answer in its place.
      if (typeof reply !== 'string') throw new ModelError("the domain's process gave a reply that is not text.");
      return reply;
    } catch (error) {
      const { message, time, status } = faultOf(error);
      return (ENCODINGS.get(protocol) as Encoding).writeError(message, time, status);
    }
  };
}
