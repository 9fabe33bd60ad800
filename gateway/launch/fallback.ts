import type { ChangeNote } from '../journal/notes.js';
import type { RunControl, RunSettings } from '../run/settings.js';
import type { Summary } from '../run/summary.js';
import { restoreWarning } from '../run/supervision/restorer.js';
import type { RunEvent } from '../time/time-manager.js';

/**
 * A run that goes on from a checkpoint, and then departs from its record, is undone and tried again with less trust.
 * This is what passes from one attempt to the next, so that its caller sees one run.
 */
export class Fallback {
  /** These domains are replayed, though they have saved states. */
  readonly distrusted = new Set<string>();
  /** No checkpoint is used at all. */
  isFromZero = false;
  readonly warnings: string[] = [];
  /** The changes that were acknowledged in attempts that have been undone. */
  changes: ChangeNote[] = [];
  private control?: RunControl;
  /** How many of the run's events the listener has been through. */
  private heard = 0;

  constructor(private readonly settings: RunSettings) {}

  get hasStarted(): boolean {
    return this.control !== undefined;
  }

  onStart(control: RunControl): void {
    const isFirst = !this.hasStarted;
    this.control = control;
    const current = (): RunControl => this.control ?? control;
    if (!isFirst) return;
    this.settings.onStart?.({ progress: () => current().progress(), change: (change) => current().change(change) });
  }

  /** `number` counts the run's events from 1. */
  onEvent(event: RunEvent, number: number): void {
    if (number <= this.heard) return;
    this.heard = number;
    this.settings.onEvent?.(event);
  }

  retreat({ error, domains, restoredAt = '' }: Summary, changes: readonly ChangeNote[]): void {
    const { domain: uri = '', message = '' } = error ?? {};
    this.changes = [...changes];
    if (domains.some((domain) => domain.uri === uri && domain.recovery === 'restored')) {
      this.distrusted.add(uri);
      this.warnings.push(restoreWarning(uri, restoredAt, message));
    } else {
      this.isFromZero = true;
      this.warnings.push(`the run cannot go on from its checkpoint at ${restoredAt}: ${message}\nIt starts from zero.`);
    }
  }
}
