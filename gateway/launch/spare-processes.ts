import { NodeChild } from '../../domains/kit/node-child.js';

const PROGRAM = new URL('domain-process.js', import.meta.url);

/** Processes for domains. Some can be started ahead, to load their code while the gateway loads its own. */
export class SpareProcesses {
  private readonly waiting: NodeChild[] = [];

  /** `registry` is the `url` of the registry that they are to use. */
  constructor(
    private readonly registry: string,
    count = 0,
  ) {
    while (this.waiting.length < count) this.waiting.push(this.start());
  }

  take(): NodeChild {
    return this.waiting.pop() ?? this.start();
  }

  /** Ends those that were not taken. */
  async close(): Promise<void> {
    await Promise.all(this.waiting.splice(0).map((child) => child.end(0)));
  }

  private start(): NodeChild {
    return new NodeChild(PROGRAM, { registry: this.registry, hasLines: true });
  }
}
