import type { Grant, Lead, Offer, Reply } from '../../schemas/messages.js';
import { quote } from '../../schemas/problems.js';
import { earlier } from '../../schemas/tag.js';
import type { Time } from '../../schemas/time.js';
import { type ExactOptions, ExactTimeManager } from './exact.js';
import { LeadWindow } from './lead-window.js';
import { type Outbox, protocolError, type RunPlan } from './time-manager.js';

/** Says whether the run is faster with leads. That takes a clock, so it comes from outside. */
export interface Trials {
  readonly allowsLeads: boolean;
  /** `time` is how far the run has come, and `runners` how many of its domains can run ahead. */
  noteGrant(time: Time, runners: number): void;
}

export interface OptimisticOptions extends ExactOptions {
  /** Makes what decides each domain's lead. */
  createWindow?(): Pick<LeadWindow, 'take' | 'note'>;
  trials?: Trials;
}

/** What is known of a domain that can run ahead. */
interface Runner {
  window: Pick<LeadWindow, 'take' | 'note'>;
  held: number;
  /** Its last reply said that it would go on. */
  hasMore: boolean;
}

function whyConservative({ exact, leads, cannotSave }: Offer): string {
  if (exact && leads) return 'it shares a process with other domains.';
  if (exact?.lookahead) return 'it has a lookahead or a fixed step.';
  return cannotSave ? `it cannot save its state: ${cannotSave}` : 'it does not offer to.';
}

/**
 * The standard's `Type="O"`, in a form of our own: the exact time manager, whose grants also carry a lead. A domain runs
 * ahead on it, holds what it does, and promises how long it would stay quiet without input. That raises the bounds of
 * the others. Only grants commit work, so the result is the exact profile's, and a rollback stays within one domain.
 */
export class OptimisticTimeManager extends ExactTimeManager {
  private readonly runners = new Map<string, Runner>();
  private readonly createWindow: () => Runner['window'];
  private readonly trials?: Trials;

  constructor(plan: RunPlan, outbox: Outbox, { createWindow, trials, ...options }: OptimisticOptions = {}) {
    super(plan, outbox, options);
    this.createWindow = createWindow ?? (() => new LeadWindow());
    this.trials = trials;
  }

  private get allowsLeads(): boolean {
    return this.trials?.allowsLeads ?? true;
  }

  override receive(uri: string, reply: Reply): void {
    const index = this.network.indexOf(uri);
    const member = this.members[index];
    const runner = this.runners.get(uri);
    if (runner && reply.kind === 'grant') {
      const { ahead = { committed: 0, undone: 0, held: 0, more: false } } = reply;
      // One that asks for more and does nothing with it is not asked for ever.
      runner.hasMore = ahead.more && (!member.isRunningAhead || ahead.held > runner.held);
      runner.held = ahead.held;
      if (this.allowsLeads) runner.window.note(ahead);
    }
    if (!member.isRunningAhead) {
      super.receive(uri, reply);
      return;
    }
    if (reply.kind !== 'grant' || reply.events.length > 0) {
      throw protocolError(uri, member.work.time, 'it was asked only to run ahead, and did more.');
    }
    member.isRunningAhead = false;
    member.promise(reply.quietUntil);
    this.reconsider(index);
  }

  protected override admit(domains: RunPlan['domains']): void {
    super.admit(domains);
    for (const { uri, offer } of domains) {
      // A shared process runs its domains in order by itself, in joint grants.
      const isShared = this.plan.groups?.some((group) => group.length > 1 && group.includes(uri));
      if (!offer.exact || !offer.leads || isShared) continue;
      this.runners.set(uri, { window: this.createWindow(), held: 0, hasMore: false });
    }
    this.warnOfConservative(domains);
  }

  protected override complete(index: number, grant: Grant): void {
    if (this.runners.size > 0) this.trials?.noteGrant(this.now, this.runners.size);
    const lead = this.leadOf(index);
    if (lead) grant.lead = lead;
  }

  protected override occupy(index: number): boolean {
    const member = this.members[index];
    const lead = this.runners.get(member.uri)?.hasMore && this.leadOf(index);
    if (!lead) return false;
    member.isRunningAhead = true;
    const grant: Grant = {
      kind: 'grant',
      bound: member.reached,
      events: [],
      maxEvents: 1,
      lead: { ...lead, only: true },
    };
    this.outbox.send(member.uri, grant, member.work.time);
    return true;
  }

  /** It would be of no use to run past input that is known to come. */
  private leadOf(index: number): Lead | undefined {
    const member = this.members[index];
    if (!this.allowsLeads || this.network.incoming[index].length === 0) return undefined;
    const steps = this.runners.get(member.uri)?.window.take();
    if (!steps) return undefined;
    const until = earlier(this.cap, member.firstQueued);
    return { steps, until };
  }

  /** Only a domain that both gets and sends events holds others up by waiting. */
  private warnOfConservative(domains: RunPlan['domains']): void {
    const { network } = this;
    const waiting = domains.filter(({ uri }) => {
      const index = network.indexOf(uri);
      return !this.runners.has(uri) && network.incoming[index].length > 0 && network.outgoing[index].length > 0;
    });
    if (waiting.length === 0) return;
    const [{ uri, offer }] = waiting;
    const others = waiting.length > 1 ? ` Of the domains that both get and send events, ${waiting.length} do not.` : '';
    const warning = `${quote(uri)} does not run ahead, since ${whyConservative(offer)}${others}`;
    // As its own topic, it is not given again by a run that has it from a checkpoint.
    this.outbox.warn(warning, warning);
  }
}
