import { DomainLost } from '../../../schemas/domain.js';
import type { Grant, GrantReply, Reply, Request } from '../../../schemas/messages.js';
import type { WorkAhead } from '../summary.js';

/** Where the message of a loss goes on to quote what the process printed. */
const LAST_WORDS = / It last printed:| Its standard error ends:|\n/;

export const isLeadOnly = (request: Request): boolean => request.kind === 'grant' && request.lead?.only === true;

/** The reply of a domain that has not run ahead, to a grant that was for nothing else. */
export const nothingAhead = ({ bound }: Grant): GrantReply => ({
  kind: 'grant',
  events: [],
  reached: bound,
  next: bound,
  emitted: false,
});

/**
 * Watches over a domain that runs ahead. A step that was never due may kill it or hang it, so once it is lost it gets
 * no more leads. If the step was due, the trouble then comes again.
 */
export class LeadGuard {
  /** Present once it has had a lead. */
  work?: WorkAhead;
  isConservative = false;
  /** Gives up the open request, if that has a lead. */
  private giveUp?: (error: DomainLost) => void;

  /** Sends a request by `send`, with its lead only if the domain may still have one. */
  ask(request: Request, send: (request: Request) => Promise<Reply>): Promise<Reply> {
    if (request.kind !== 'grant' || !(request.lead || this.work)) return send(request);
    if (this.isConservative) return send({ ...request, lead: undefined });
    this.work ??= { committed: 0, undone: 0, rollbacks: 0 };
    return this.watch(send(request), this.work);
  }

  /** The domain has been silent too long. Says whether that may be for running ahead, and it now counts as lost. */
  cutOff(): boolean {
    const { giveUp } = this;
    this.giveUp = undefined;
    giveUp?.(new DomainLost('fell silent.'));
    return giveUp !== undefined;
  }

  /** Returns the loss as the user is to hear of it: without the last words of a step that may never be due. */
  noteLoss(cause: DomainLost): DomainLost {
    if (!this.work || this.isConservative) return cause;
    this.isConservative = true;
    const [what] = cause.message.split(LAST_WORDS);
    return new DomainLost(`${what}\nIt may have been running ahead, which it now stops.`);
  }

  /** For a loss that ends the run. */
  explain(cause: DomainLost): DomainLost {
    if (!this.work) return cause;
    return new DomainLost(`${cause.message}\nIt may have been running ahead. Allow restarts, or use Type="C".`);
  }

  private watch(asking: Promise<Reply>, work: WorkAhead): Promise<Reply> {
    return new Promise<Reply>((resolve, reject) => {
      this.giveUp = reject;
      asking.then(resolve, reject);
    }).then(
      (reply) => {
        this.giveUp = undefined;
        if (reply.kind !== 'grant' || !reply.ahead) return reply;
        work.committed += reply.ahead.committed;
        work.undone += reply.ahead.undone;
        if (reply.ahead.undone > 0) work.rollbacks++;
        return reply;
      },
      (error) => {
        this.giveUp = undefined;
        throw error;
      },
    );
  }
}
