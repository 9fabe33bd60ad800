// Talks to a time manager by hand. Times are seconds.
import { NEVER } from '../../../schemas/tag.js';
import { fromSeconds, toSeconds } from '../../../schemas/time.js';

export const seconds = (count) => (count === null || count === undefined ? count : fromSeconds(count));
export const tag = (time, step = 0) => (time === null ? NEVER : { time: seconds(time), step });
const show = (at) => (at === NEVER ? 'never' : `${toSeconds(at.time)}${at.step ? `+${at.step}` : ''}`);

/** A link is written `A.out B.in`, and then perhaps its delay. `offers` has an entry for each domain. */
export function script(Manager, offers, links, { end, maxSteps = 100, ...options } = {}) {
  const linkOf = (text) => {
    const [from, to, delay] = text.split(' ');
    const [source, target] = [from, to].map((name) => ({ uri: name.split('.')[0], port: name.split('.')[1] }));
    return { from: source, to: target, delay: delay && seconds(Number(delay)) };
  };
  const domains = Object.entries(offers).map(([uri, offer]) => ({ uri, offer }));
  const sent = [];
  const state = { events: [], warnings: [], last: {} };
  const outbox = {
    send(uri, request) {
      const isGrant = request.kind === 'grant';
      const events = request.events.map((event) => ` ${event.port}=${event.value}${isGrant ? `@${show(event)}` : ''}`);
      sent.push(`${uri} ${isGrant ? `to ${show(request.bound)}` : `at ${show(request)}`}${events.join('')}`);
      state.last[uri] = request;
    },
    record: (e) =>
      state.events.push(`${show(e)} ${e.from}.${e.fromPort} ${e.to ? `${e.to}.${e.toPort}` : '-'} ${e.value}`),
    warn: (message) => state.warnings.push(message),
  };
  const manager = new Manager({ domains, links: links.map(linkOf), end: seconds(end), maxSteps }, outbox, options);
  /** Each call returns the requests that it caused. */
  const causing = (action) => {
    action();
    return sent.splice(0).sort();
  };
  return {
    ...state,
    manager,
    start: () => causing(() => manager.start()),
    horizon: (time) => causing(() => manager.setHorizon(seconds(time))),
    receive: (uri, reply) => causing(() => manager.receive(uri, reply)),
    /** An event is `[time, 'B.in', value]`, or has a bare port if it leaves the model. */
    cycle(uri, next, ...list) {
      const events = list.map(([time, target, value, fromPort]) => {
        const [port, to] = target.split('.').reverse();
        return { time: seconds(time), port, value, uri: to, fromPort };
      });
      return this.receive(uri, { kind: 'cycle', next: seconds(next), events });
    },
    /** An event is `[tag, port, value]`. */
    grant(uri, { reached, next = NEVER, emitted = false, quietUntil }, ...list) {
      const events = list.map(([at, port, value]) => ({ ...at, port, value }));
      return this.receive(uri, { kind: 'grant', reached, next, emitted, quietUntil: seconds(quietUntil), events });
    },
  };
}
