import type { Warn } from '../../domains/kit/engine.js';

const MOST_WARNINGS = 100;

type Saved = [message: string, topic: string | null][];

/** The warnings of one run. */
export class Warnings {
  readonly shown: string[] = [];
  /** Those that a replay would give again, so that a checkpoint must hold them. */
  readonly lasting: Saved = [];
  private readonly topics = new Set<string>();

  constructor(private readonly listener?: (message: string) => void) {}

  readonly add: Warn = (message, topic) => {
    if (this.show(message, topic)) this.lasting.push([message, topic ?? null]);
  };

  /** For what befell this attempt alone, such as a restart. */
  readonly addPassing: Warn = (message, topic) => void this.show(message, topic);

  /** Those from loading the models have been given again already. */
  restore(saved: Saved): void {
    const given = new Set(this.shown);
    for (const [message, topic] of saved) if (!given.has(message)) this.add(message, topic ?? undefined);
  }

  private show(message: string, topic?: string): boolean {
    if (topic !== undefined && this.topics.has(topic)) return false;
    if (topic !== undefined) this.topics.add(topic);
    if (this.shown.length >= MOST_WARNINGS) return false;
    const text = this.shown.length === MOST_WARNINGS - 1 ? 'further warnings are left out.' : message;
    this.shown.push(text);
    this.listener?.(text);
    return true;
  }
}
