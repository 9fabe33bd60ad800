import { fileURLToPath } from 'node:url';
import { Child } from '../../domains/kit/child-process.js';

const PROGRAM = fileURLToPath(new URL('domain-process.js', import.meta.url));

/** Processes for domains. Some can be started ahead, to load their code while the gateway loads its own. */
export class SpareProcesses {
  private readonly waiting: Child[] = [];

  constructor(count = 0) {
    while (this.waiting.length < count) this.waiting.push(this.start());
  }

  take(): Child {
    return this.waiting.pop() ?? this.start();
  }

  /** Ends those that were not taken. */
  async close(): Promise<void> {
    await Promise.all(this.waiting.splice(0).map((child) => child.end(0)));
  }

  private start(): Child {
    return new Child(process.execPath, [PROGRAM], { ipc: true });
  }
}
