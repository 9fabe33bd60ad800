import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { checkAddress } from '../../gateway/server/access/peers.js';
import type { Order, WorkerCalls } from '../../gateway/server/runs/calls.js';
import { planOf, readDocument } from '../../gateway/server/runs/plan.js';
import { answerFrom } from '../../gateway/server/stream-answer.js';
import { Refusal } from '../../schemas/domain.js';
import { ENCODINGS } from '../../schemas/encodings.js';
import { formatProblem, hasErrors, InputError } from '../../schemas/problems.js';
import { readRequest } from '../../schemas/read-message.js';
import { writeOffer, writeReply } from '../../schemas/write-message.js';
import { rootNameOf } from '../../schemas/xml.js';
import { loadModel } from '../engines.js';
import { confined } from './confine.js';

/** A framework's model as one domain of a run that somebody else manages. */
export class Follower {
  private domain?: EngineDomain;
  private self?: string;

  constructor(private readonly warn: (message: string) => void) {}

  async start(order: Order): Promise<string> {
    const plan = planOf(order);
    if (plan.role !== 'follower') throw new Refusal('the configuration does not make this framework a domain.', 409);
    const model = await loadModel(confined(plan.spec, order), {
      credentials: order.credentials,
      checkAddress: (address) => checkAddress(address, order.peers),
    });
    for (const problem of model.warnings ?? []) this.warn(formatProblem(problem).replace('warning: ', ''));
    this.self = plan.coupling.self;
    this.domain = new EngineDomain(model, { outDir: order.out, onWarning: this.warn });
    await this.domain.configure(plan.coupling);
    return writeOffer({ ...(await this.domain.start()), stream: [...ENCODINGS.keys()] });
  }

  stream(protocol: string, message: string): Promise<string> {
    return answerFrom(this.started)(protocol, message);
  }

  async post(message: string): Promise<ReturnType<WorkerCalls['post']>> {
    if (rootNameOf(message) === 'configframework') {
      const { configuration, problems } = readDocument(message);
      if (hasErrors(problems)) throw new InputError(problems);
      await this.started.reconfigure({ ...configuration, self: this.self });
      return {};
    }
    const request = readRequest(message);
    if (request.kind !== 'stop') return { body: writeReply(await this.started.request(request)) };
    await this.started.stop();
    return { isStopped: true };
  }

  async abort(): Promise<void> {
    await this.domain?.abort();
  }

  private get started(): EngineDomain {
    if (!this.domain) throw new Refusal('no simulation is running.', 404);
    return this.domain;
  }
}
