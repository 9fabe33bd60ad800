/** @import { GrantReply, Outbox, RunPlan, TimeManager } from 'rise-gateway' */
import { compareTags, NEVER, nextStep } from 'rise-gateway';

/**
 * The textbook coordinator of Parallel DEVS: one tag at a time, for everyone, with a barrier after each. It uses the exact
 * profile's grants (docs/protocol.md, section 5). A bound of g makes a domain finish the last tag and emit its output at g.
 * @implements {TimeManager}
 */
export class Lockstep {
  profile = 'lockstep';
  now = 0n;
  done = false;
  undelivered = 0;

  /** For each domain: its next tag, whether that tag's output has been sent, and the input that it has yet to use. */
  #domains = new Map();
  /** Events that are not recorded yet. */
  #events = [];
  #awaited = 0;

  /**
   * @param {RunPlan} plan
   * @param {Outbox} outbox
   */
  constructor(plan, outbox) {
    this.plan = plan;
    this.outbox = outbox;
    for (const { uri, offer } of plan.domains) {
      if (!offer.exact) throw new Error(`lockstep needs grants, which "${uri}" does not offer.`);
      const next = offer.exact.next === null ? NEVER : { time: offer.exact.next, step: 0 };
      this.#domains.set(uri, { next, emitted: false, input: [] });
    }
  }

  start() {
    this.#round();
  }

  /**
   * @param {string} uri
   * @param {GrantReply} reply
   */
  receive(uri, { events, reached, next, emitted }) {
    const domain = this.#domains.get(uri);
    const unused = domain.input.filter((event) => compareTags(event, reached) >= 0);
    Object.assign(domain, { next, emitted, input: unused });
    for (const event of events) this.#route(uri, event);
    if (--this.#awaited === 0) this.#round();
  }

  #route(from, { time, step, port: fromPort, value }) {
    const { links, end } = this.plan;
    const own = links.filter((link) => link.from.uri === from && link.from.port === fromPort);
    // Simultaneous events are ordered by the configuration, never by which reply came first.
    const last = links.length + [...this.#domains.keys()].indexOf(from);
    if (own.length === 0) this.#events.push({ time, step, from, fromPort, value, order: last });
    for (const link of own) {
      const arrival = link.delay ? { time: time + link.delay, step: 0 } : { time, step };
      if (end !== undefined && arrival.time > end) {
        this.undelivered++;
        continue;
      }
      const { uri: to, port: toPort } = link.to;
      const event = { ...arrival, from, fromPort, to, toPort, value, order: links.indexOf(link) };
      this.#events.push(event);
      this.#domains.get(to).input.push(event);
    }
  }

  #round() {
    const { end, maxSteps } = this.plan;
    const inOrder = (a, b) => compareTags(a, b) || a.order - b.order;
    // The earliest tag at which anyone could emit: at its next event, or one step after a transition.
    const [bound = NEVER] = [...this.#domains.values()]
      .flatMap(({ next, emitted, input }) => [emitted ? nextStep(next) : next, ...input.map(nextStep)])
      .sort(compareTags);
    this.done = bound === NEVER || (end !== undefined && bound.time > end);

    this.#events.sort(inOrder);
    while (this.#events.length > 0 && compareTags(this.#events[0], bound) < 0) {
      const { order: _, ...event } = this.#events.shift();
      this.outbox.record(event);
    }
    if (this.done) return;
    if (bound.step > maxSteps) throw new Error(`one time has taken more than ${maxSteps} steps.`);

    this.now = bound.time;
    this.#awaited = this.#domains.size;
    for (const [uri, { input }] of this.#domains) {
      const events = input
        .filter((event) => compareTags(event, bound) < 0)
        .sort(inOrder)
        .map(({ time, step, toPort, value }) => ({ time, step, port: toPort, value }));
      this.outbox.send(uri, { kind: 'grant', bound, events, maxEvents: 1024 }, bound.time);
    }
  }
}
