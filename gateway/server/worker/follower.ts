import { EngineDomain } from '../../../domains/kit/engine-domain.js';
import type { Registry } from '../../../domains/kit/registry.js';
import { Refusal } from '../../../schemas/domain.js';
import { ENCODINGS } from '../../../schemas/encodings.js';
import { describeProblem, hasErrors, InputError } from '../../../schemas/problems.js';
import { writeOffer } from '../../../schemas/write-message.js';
import { rootNameOf } from '../../../schemas/xml.js';
import { answerPost } from '../../host/answer-post.js';
import { answerFrom } from '../../host/stream-answer.js';
import { networkAccess } from '../../launch/network-access.js';
import { checkAddress } from '../access/peers.js';
import type { WorkerCalls, WorkerTask } from '../runs/calls.js';
import { planOf, readDocument } from '../runs/plan.js';
import { confined } from './confine.js';

/** A framework's model as one domain of a run that somebody else manages. */
export class Follower {
  private domain?: EngineDomain;
  private self?: string;

  constructor(
    private readonly registry: Registry,
    private readonly warn: (message: string) => void,
  ) {}

  async start(task: WorkerTask): Promise<string> {
    const plan = planOf(task, this.registry);
    if (plan.role !== 'follower') throw new Refusal('the configuration does not make this framework a domain.', 409);
    const access = networkAccess({
      credentials: task.credentials,
      checkAddress: (address) => checkAddress(address, task.peers),
    });
    const model = await this.registry.load(confined(plan.spec, task), access);
    for (const problem of model.warnings ?? []) this.warn(describeProblem(problem));
    this.self = plan.setup.self;
    // Each start has a new folder, so its states carry their files.
    this.domain = new EngineDomain(model, { outDir: task.out, stateKey: () => task.stateKey, onWarning: this.warn });
    await this.domain.configure(plan.setup);
    return writeOffer({ ...(await this.domain.start()), stream: [...ENCODINGS.keys()] });
  }

  stream(protocol: string, message: string): Promise<string> {
    return answerFrom(this.started)(protocol, message);
  }

  async post(message: string): Promise<ReturnType<WorkerCalls['post']>> {
    if (rootNameOf(message) === 'configframework') {
      const { configuration, problems } = readDocument(message, this.registry);
      if (hasErrors(problems)) throw new InputError(problems);
      await this.started.reconfigure({ ...configuration, self: this.self });
      return {};
    }
    return answerPost(this.started, message);
  }

  async abort(): Promise<void> {
    await this.domain?.abort();
  }

  private get started(): EngineDomain {
    if (!this.domain) throw new Refusal('no simulation is running.', 404);
    return this.domain;
  }
}
