import type { Warn } from '../../domains/kit/engine.js';
import type { IpcChannel } from '../../domains/kit/ipc-channel.js';
import type { NodeChild } from '../../domains/kit/node-child.js';
import { DomainLost, ModelError } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointReply, JointRequest } from '../../schemas/joint.js';
import type { Time } from '../../schemas/time.js';
import { DomainPipe, type PipedDomain } from '../transport/piped-domain.js';
import { RemoteDomain } from '../transport/remote-domain.js';
import type { DomainProcessCalls, GatewayCalls, ServedModel } from './domain-process.js';

/** Hears what a process says about one of its domains, unasked. */
export interface DomainListener {
  warn: Warn;
  onFiles(files: readonly string[]): void;
  onFailure(error: Error): void;
  /** These two come as the process exits. The reply is in the compact encoding. */
  onLastTime(time: Time): void;
  onLastReply(reply: string): void;
}

export type ServedDomain = ServedModel & { domain: PipedDomain | RemoteDomain };

export function deathOf({ log: { tail } }: NodeChild, how: string): DomainLost {
  return new DomainLost(`died: its process ${how}.${tail && ` It last printed:${tail}`}`);
}

/** The gateway's side of a process that runs `domain-process.ts`, with any number of domains in it. */
export class ProcessLink {
  private readonly listeners: DomainListener[] = [];
  private readonly channel: IpcChannel<DomainProcessCalls, GatewayCalls>;
  private readonly pipe: DomainPipe;

  constructor(readonly child: NodeChild) {
    const { listeners } = this;
    const handlers: GatewayCalls = {
      warn: (domain, message, topic) => listeners[domain].warn(message, topic),
      files: (domain, files) => listeners[domain].onFiles(files),
      fail: (domain, message, isLost) =>
        listeners[domain].onFailure(isLost ? new DomainLost(message) : new ModelError(message)),
      exit: (domain, time) => listeners[domain].onLastTime(BigInt(time)),
      lastReply: (domain, reply) => listeners[domain].onLastReply(reply),
    };
    this.channel = child.connect<DomainProcessCalls, GatewayCalls>(handlers, (how) => deathOf(child, how));
    this.pipe = new DomainPipe(child.lines, (...args) => this.channel.call('control', ...args));
    void child.ended.then((how) => this.pipe.cut(deathOf(child, how)));
  }

  /** Comes first, if the process is to have several domains. */
  share(): void {
    this.channel.tell('share');
  }

  runJoint(request: JointRequest): Promise<JointReply> {
    this.pipe.rest();
    return this.channel.call('joint', request);
  }

  /** Loads one more domain. Without `mayStream`, it is called over HTTP. */
  async serve(
    spec: DomainSpec,
    { outDir, mayStream }: { outDir?: string; mayStream: boolean },
    listener: DomainListener,
  ): Promise<ServedDomain> {
    const number = this.listeners.push(listener) - 1;
    const served = await this.channel.call('serve', number, spec, outDir);
    if (mayStream) return { ...served, domain: this.pipe.domain(number) };
    return { ...served, domain: new RemoteDomain(await this.channel.call('listen', number), false) };
  }
}
