import assert from 'node:assert/strict';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { JointRun, wire } from '../../domains/kit/joint-run.js';
import { ExactTimeManager } from '../../gateway/time/exact.js';
import { OptimisticTimeManager } from '../../gateway/time/optimistic.js';
import { PlainTimeManager } from '../../gateway/time/plain.js';
import { readReply } from '../../schemas/compact.js';

/**
 * Runs the real time manager and kit with no I/O. With `random`, open requests are answered in any order, domains stop
 * short of their grants, and back-pressure comes early. The domains of each of `groups` take joint grants. `optimistic` are
 * the options of that time manager.
 */
export async function runWithoutIo({ domains, links }, options = {}) {
  const { profile = 'exact', end, random, plainOnly = [], maxSteps = 1000, isPaced = false, groups } = options;
  const { optimistic } = options;
  const result = { events: [], warnings: [], requests: [], exchanges: [], joints: 0, sequels: 0 };
  let wall = 0;
  // Small leaps vary how far a domain runs ahead and when it takes a snapshot, where large ones would stop it.
  const leap = () => (optimistic && random.chance(0.98) ? random.below(3) : 1000);
  const clock = () => (wall += random?.chance(0.1) ? leap() : 0);
  const onWarning = optimistic && ((message) => result.warnings.push(message));
  const domainOf = (model) => new EngineDomain(model, { clock, onWarning });
  const running = new Map(Object.entries(domains).map(([uri, model]) => [uri, domainOf(model)]));
  const plan = { domains: [], links, end, maxSteps, groups };
  for (const [uri, domain] of running) {
    await domain.configure({ links, self: uri, maxSteps, optimistic: optimistic && true });
    const offer = await domain.start();
    plan.domains.push({ uri, offer: plainOnly.includes(uri) ? {} : offer });
  }

  const wired = new Map();
  const open = [];
  let horizon = 0n;
  const outbox = {
    send(uri, request, time) {
      assert.ok(!open.some((other) => other.uri === uri), `a second request to ${uri}`);
      assert.ok(!isPaced || time <= horizon, 'a request beyond the horizon');
      open.push({ uri, request });
      result.requests.push({ uri, request });
    },
    sendJoint(uri, joint) {
      const group = groups.find((uris) => uris.includes(uri));
      const members = joint.wiring?.map((wiring) => wire({ domain: running.get(wiring.uri), maxSteps }, wiring));
      if (members) wired.set(group, members);
      open.push({ uri, joint: new JointRun(wired.get(group), joint) });
      result.joints++;
    },
    record: (event) => result.events.push(event),
    warn: (message) => result.warnings.push(message),
  };
  const share = random?.pick([1, 3, 16, undefined]);
  const Manager = profile === 'plain' ? PlainTimeManager : optimistic ? OptimisticTimeManager : ExactTimeManager;
  const manager = new Manager(plan, outbox, { share, ...optimistic });
  if (isPaced) manager.setHorizon(horizon);
  manager.start();
  while (!manager.done) {
    if (manager.pausedAt !== undefined && (open.length === 0 || random?.chance(0.3))) {
      horizon = manager.pausedAt;
      manager.setHorizon(horizon);
      continue;
    }
    assert.ok(open.length > 0, 'deadlock: the run is not done, and nobody is asked');
    const [{ uri, request, joint, isSequel }] = open.splice(random?.below(open.length) ?? 0, 1);
    if (joint) {
      const { replies, isLast, hasMore } = await joint.run();
      assert.ok(!isLast && (isSequel || replies.some(Boolean)), 'a joint grant was of no use');
      if (hasMore && !random?.chance(0.2) && manager.extendJoint(uri)) {
        open.push({ uri, joint, isSequel: true });
        result.sequels++;
      }
      // As after the loss of a process.
      if (random?.chance(0.03)) manager.disband(uri);
      const read = replies.map((text) => (text ? readReply(text) : undefined));
      manager.receiveJoint(uri, read, (parts) => result.exchanges.push(...parts));
      continue;
    }
    const reply = await running.get(uri).request(request);
    result.exchanges.push({ uri, grant: request, reply });
    manager.receive(uri, reply);
  }
  assert.deepEqual(open, []);
  return { ...result, undelivered: manager.undelivered };
}
