// What every process of several domains has in common, whatever its runtime.
import { DomainLost } from '../../schemas/domain.js';
import type { DomainSpec } from '../../schemas/domain-spec.js';
import type { JointRunner } from '../../schemas/joint.js';
import { quote } from '../../schemas/problems.js';
import type { Model } from './engine.js';

const TICK = 100;
const NAMES_SHOWN = 4;

export interface SharingOptions {
  /** The members, by URI. */
  uris: readonly string[];
  /** Milliseconds for which a call may go unanswered, before the process is given up. */
  patience: number;
}

/** One process for the models of several domains. A model that is started again after a loss gets a process of its own. */
export interface SharedProgram extends JointRunner {
  load(spec: DomainSpec): Promise<Model>;
  close(): Promise<void>;
}

/** How the domains of a type that starts a program can share one. */
export interface ProgramSharing {
  /** In words. Domains can share a process if this is the same for all. */
  runtimeOf(spec: DomainSpec): string;
  open(options: SharingOptions): SharedProgram;
}

/** The loss of one member. Nothing tells which of them caused it, so each is started again in a process of its own. */
export function sharedLoss(uri: string, uris: readonly string[], how: string): DomainLost {
  const others = uris.filter((other) => other !== uri);
  const names = others.slice(0, NAMES_SHOWN).map((other) => quote(other));
  const rest = others.length > NAMES_SHOWN ? ` and ${others.length - NAMES_SHOWN} more` : '';
  return new DomainLost(`was lost with the process that it shares with ${names.join(', ')}${rest}, which ${how}`);
}

/** Notices a shared process that has stopped answering, before the run's timeout blames a member that only waits. */
export class SilenceWatch {
  /** Continues a sentence about the process, once it has been given up. */
  verdict?: string;
  /** Time is counted in ticks, so that none passes while the gateway is suspended. */
  private ticks = 0;
  private readonly open = new Set<{ since: number; patience: number }>();
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly patience: number,
    giveUp: () => void,
  ) {
    this.timer = setInterval(() => {
      this.ticks++;
      const late = [...this.open].find((call) => (this.ticks - call.since) * TICK > call.patience);
      if (!late) return;
      this.verdict = `did not answer within ${late.patience / 1000} s.`;
      this.close();
      giveUp();
    }, TICK).unref();
  }

  watch<T>(call: Promise<T>, patience = this.patience): Promise<T> {
    const entry = { since: this.ticks, patience };
    this.open.add(entry);
    return call.finally(() => this.open.delete(entry));
  }

  close(): void {
    clearInterval(this.timer);
  }
}
