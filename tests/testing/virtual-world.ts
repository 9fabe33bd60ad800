// A clock and a network that exist only in a test, and misbehave as a seed decides.
import { setImmediate } from 'node:timers/promises';
import TinyQueue from 'tinyqueue';
import { EngineDomain } from '../../domains/kit/engine-domain.js';
import { ConnectionError } from '../../gateway/transport/connection-error.js';
import * as compact from '../../schemas/compact.js';
import { Refusal } from '../../schemas/domain.js';

export class VirtualClock {
  time = 0;
  serial = 0;
  timers = new TinyQueue([], (a, b) => a.at - b.at || a.serial - b.serial);

  now() {
    return this.time;
  }

  after(delay, action) {
    const timer = { at: this.time + delay, serial: this.serial++, action };
    this.timers.push(timer);
    return () => {
      timer.action = undefined;
    };
  }

  every(period, action) {
    let cancel = () => {};
    const arm = () => {
      cancel = this.after(period, () => {
        arm();
        action();
      });
    };
    arm();
    return () => cancel();
  }

  /** Moves time on whenever nothing else can happen, until `work` is over. Throws if it never would be. */
  async drive(work) {
    let isOver = false;
    const end = () => {
      isOver = true;
    };
    work.then(end, end);
    for (let idleTurns = 0; ; ) {
      await setImmediate();
      if (isOver) return work;
      while (this.timers.length > 0 && !this.timers.peek().action) this.timers.pop();
      const timer = this.timers.pop();
      if ((!timer && ++idleTurns > 10) || this.time > 3_600_000) throw new Error('it hangs');
      this.time = timer?.at ?? this.time;
      timer?.action();
    }
  }
}

/** A machine that serves one domain, and can crash. `tally` counts the faults. */
export class Host {
  /** Each rejects one call that is under way. */
  connections = new Set();

  constructor(model, { clock, random, tally, isPaperOnly, deduplicates, optimistic }) {
    Object.assign(this, { model, clock, random, tally, isPaperOnly, deduplicates, optimistic });
    this.boot();
  }

  boot() {
    let wall = 0;
    // A grant is cut short at random, so that a replay is never cut as the record was.
    // Many long leaps would stop a domain from running ahead.
    const leap = () => (this.optimistic && this.random.chance(0.95) ? 1 : 1000);
    this.domain = new EngineDomain(this.model, { clock: () => (wall += this.random.chance(0.2) ? leap() : 0) });
  }

  crash(downtime) {
    if (!this.domain) return;
    this.tally.domainCrashes++;
    this.domain = undefined;
    for (const reset of this.connections) reset();
    this.clock.after(downtime, () => this.boot());
  }

  async serve(method, argument) {
    if (method === 'start') {
      const offer = await this.domain.start();
      return this.isPaperOnly ? {} : offer;
    }
    if (method === 'restore') return this.domain.restore(...argument);
    if (method !== 'request') return this.domain[method](argument);
    const request = compact.readRequest(argument);
    if (!this.deduplicates) request.sequence = undefined;
    return compact.readReply(compact.writeReply(await this.domain.request(request)));
  }
}

/** A gateway's view of a host. `faultRate` is the chance of each kind of fault in each call. */
export function connectTo(host, faultRate, gateway) {
  const { clock, random, tally } = host;
  const open = new Set();
  const latency = () => (random.chance(faultRate) ? random.below(3000) : 1 + random.below(20));
  const happens = (fault) => random.chance(faultRate) && ++tally[fault];

  const call = (method, argument) =>
    new Promise((resolve, reject) => {
      if (gateway.isDead) return;
      const finish = (settle, value) => {
        open.delete(reset);
        host.connections.delete(reset);
        if (!gateway.isDead) settle(value);
      };
      const reset = () => finish(reject, new ConnectionError('dropped the connection.'));
      const answer = (settle, value) => clock.after(latency(), () => finish(settle, value));
      // Half of what is lost goes in silence. A start cannot be told from a slow one, so it is spared that.
      const lose = () =>
        (method === 'start' || method === 'stop' || random.chance(0.5)) && clock.after(latency(), reset);
      open.add(reset);
      if (method === 'request' && !host.isPaperOnly && happens('duplicates')) {
        clock.after(random.below(2000), () => host.domain && host.serve(method, argument).catch(() => {}));
      }
      if (happens('lostRequests')) return void lose();
      clock.after(latency(), () => {
        // Only a cycle or a grant may still arrive once its sender has hung up.
        if (method !== 'request' && (gateway.isDead || !open.has(reset))) return;
        if (host.isPaperOnly && gateway.isDead) return;
        if (!host.domain) return answer(reject, new ConnectionError('cannot be reached.', true));
        if (happens('busyReplies')) return answer(reject, new Refusal('busy', random.pick([429, 503])));
        host.connections.add(reset);
        const reply = (settle) => (value) => (happens('lostReplies') ? lose() : answer(settle, value));
        host.serve(method, argument).then(reply(resolve), reply(reject));
      });
    });

  const methods = ['configure', 'reconfigure', 'start', 'isAlive', 'stop', 'abort', 'save'];
  return {
    ...Object.fromEntries(methods.map((method) => [method, (argument) => call(method, argument)])),
    restore: (...args) => call('restore', args),
    request: (request) => call('request', compact.writeRequest(request)),
    disconnect() {
      for (const reset of open) reset();
    },
  };
}
