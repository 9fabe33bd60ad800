// Runs the real time managers and kit on imagined machines, one for each domain, whose clocks move only by set costs.
import TinyQueue from 'tinyqueue';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { LeadTrials } from '../../gateway/run/lead-trials.js';
import { ExactTimeManager } from '../../gateway/time/exact.js';
import { OptimisticTimeManager } from '../../gateway/time/optimistic.js';

/**
 * `costs` are the milliseconds of a `step`, of `holding` one that is made ahead, of a `snapshot` or rollback, and of a
 * request's `trip` there and back.
 */
export async function timedRun({ domains, links }, { end, optimistic, costs }) {
  const machines = new Map();
  const plan = { domains: [], links, end, maxSteps: 1000 };
  for (const [uri, model] of Object.entries(domains)) {
    const machine = { now: 0 };
    const costing =
      (cost, call) =>
      (...args) => {
        machine.now += cost;
        return call(...args);
      };
    const start = (context) => {
      const engine = model.start(context);
      const snapshot = costing(costs.snapshot, () => costing(costs.snapshot, engine.snapshot()));
      const transition = (...args) => {
        machine.now += costs.step + (context.isAhead?.() ? (costs.holding ?? 0) : 0);
        return engine.transition(...args);
      };
      return { ...engine, transition, snapshot };
    };
    machine.domain = new EngineDomain({ ...model, start }, { clock: () => machine.now });
    await machine.domain.configure({ links, self: uri, optimistic });
    plan.domains.push({ uri, offer: await machine.domain.start() });
    machines.set(uri, machine);
  }

  const result = { events: [], requests: 0, committed: 0, undone: 0, milliseconds: 0 };
  const sent = [];
  const replies = new TinyQueue([], (a, b) => a.at - b.at);
  const outbox = { send: (...args) => sent.push(args), record: (event) => result.events.push(event), warn() {} };
  const trials = new LeadTrials(() => result.milliseconds);
  const manager = new (optimistic ? OptimisticTimeManager : ExactTimeManager)(plan, outbox, { trials });
  manager.start();
  while (!manager.done) {
    for (const [uri, request] of sent.splice(0)) {
      const machine = machines.get(uri);
      machine.now = result.milliseconds + costs.trip / 2;
      const reply = await machine.domain.request(request);
      replies.push({ uri, reply, at: machine.now + costs.trip / 2 });
      result.requests++;
      result.committed += reply.ahead?.committed ?? 0;
      result.undone += reply.ahead?.undone ?? 0;
    }
    const { uri, reply, at } = replies.pop();
    result.milliseconds = at;
    manager.receive(uri, reply);
  }
  return result;
}
