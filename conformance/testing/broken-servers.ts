// Domains over HTTP with one bug each, and the cases that must catch it. reference-server.ts says what the hooks get.
import { after, isBefore, NEVER, nextStep } from '../../schemas/tag.js';

const CONFIGURE = 'PUT F';
const START = 'PUT F/simulation';
const CYCLE = 'POST F/simulation';
const WATCHDOG = 'GET F/simulation';
const ABORT = 'DELETE F/simulation';
const RESULTS = 'GET F/results';

/** Changes the reply to one kind of call. */
const reply = (call, change) => ({
  http: async (given, next, memory) => {
    const answer = await next(given);
    return given.call === call ? change(answer, given.body, memory) : answer;
  },
});
const status = (call, from, to) =>
  reply(call, (answer) => (answer.status === from ? { ...answer, status: to } : answer));
const edit = (call, pattern, replacement) =>
  reply(call, (answer) => ({ ...answer, body: answer.body.replace(pattern, replacement) }));
/** Changes a request before it is read. */
const misread = (call, pattern, replacement) => ({
  http: (given, next) => next(given.call === call ? { call, body: given.body.replace(pattern, replacement) } : given),
});
const relinking = (handle) => ({
  http: (given, next) =>
    given.call === CYCLE && given.body.includes('<ConfigFramework') ? handle(given.body, next) : next(given),
});
const only = (kind, handle) => ({
  request: (request, next, memory) => (request.kind === kind ? handle(request, next, memory) : next(request)),
});
const changed = (kind, change) => only(kind, async (request, next) => change(await next(request), request));
const eachEvent = (kind, change) =>
  changed(kind, (answer, request) => ({ ...answer, events: answer.events.map((event) => change(event, request)) }));
/** Lets a request that should be refused go by. */
const lenient = (kind, pattern, answer) =>
  only(kind, (request, next) =>
    next(request).catch((error) => (pattern.test(error.message) ? answer(request) : Promise.reject(error))),
  );
const emptyGrant = ({ bound }) => ({ kind: 'grant', events: [], reached: bound, next: NEVER, emitted: false });
const stream = (change) => ({ stream: async (message, next) => change(await next(message)) });

// biome-ignore format: a bug reads best on few lines
export const BROKEN_SERVERS = [
  ['takes the configuration only by POST', '2.1-configuration', status(CONFIGURE, 200, 405)],
  ['takes no configuration once it has run', '2.1-second-configuration',
    { http: (given, next, memory) => {
      memory.hasRun ||= given.call === START;
      return memory.hasRun && given.call === CONFIGURE ? { status: 403 } : next(given);
    } }],
  ['redirects the start', '2.2-start', status(START, 201, 303)],
  ['answers a cycle with 202, as if it had queued it', '2.3-first-cycle', status(CYCLE, 200, 202)],
  ['gives the watchdog its own word', '2.4-alive-after-start 2.4-alive-after-cycle', edit(WATCHDOG, 'ALIVE', 'RUNNING')],
  ['is always alive', '2.4-gone-after-abort 2.4-gone-before-start 2.4-gone-after-stop', status(WATCHDOG, 404, 200)],
  ['never answers a stop', '2.5-stop',
    { hangs: true, ...reply(CYCLE, (answer, body) => (body.includes('Stop') ? undefined : answer)) }],
  ['does not know DELETE', '2.6-abort', status(ABORT, 204, 501)],
  ['offers sequence numbers, and then ignores them', '8.2-repeat-from-memory 8.2-other-numbers',
    misread(CYCLE, / Sequence="\d+"/, '')],
  ['writes no results', '2.7-results', status(RESULTS, 200, 404)],
  ['serves the results of any run', '2.7-none-while-running 2.7-none-after-abort', status(RESULTS, 404, 200)],
  ['routes by port name, whoever the link starts at', '2.8-links-of-others',
    misread(CONFIGURE, /(?<=<From><Port>\w+<\/Port><URI>)\w+/g, 'subject')],
  ['keeps its model from one run to the next', '2.9-same-after-abort 2.9-same-after-stop',
    { start: async (_, next, memory) => (memory.engine ??= { ...(await next()), stop: undefined, abort: undefined }) }],
  ['wraps its reply in another root', '3.2-readable-replies', edit(CYCLE, /(?<=<\/?)RISE/g, 'Reply')],
  ['gives its address as its name', '3.2-own-name', edit(CYCLE, '<URI>subject', '<URI>http://127.0.0.1/F')],
  ['writes milliseconds without padding', '1.1-written-times', edit(CYCLE, /:00:00:/g, ':0:0:')],
  ['gives the current time when it is passive', '3.3-next-is-later 3.3-passive',
    changed('cycle', (answer, { time }) => ({ ...answer, next: answer.next ?? time }))],
  ['counts outputs, and not their copies', '3.4-count', edit(CYCLE, '<MessagesCount>2', '<MessagesCount>1')],
  ['puts its own name on its events', '3.5-destinations 3.5-unlinked-output',
    eachEvent('cycle', (event) => ({ ...event, uri: 'subject' }))],
  ['keeps one link for each port', '3.5-two-links',
    changed('cycle', (answer) => ({ ...answer, events: answer.events.filter(({ uri }) => uri !== 'peer2') }))],
  ['stamps events with a clock that it never sets', '3.6-not-in-the-past', eachEvent('cycle', (event) => ({ ...event, time: 0n }))],
  ['makes an external transition in an idle cycle', '3.7-idle-cycles 3.7-idle-keeps-elapsed 3.7-idle-keeps-schedule', {
    start: async (_, next, memory) => (memory.engine = await next()),
    ...only('cycle', async (cycle, next, { engine }) => {
      const isIdle = cycle.events.length === 0 && cycle.time > 0n && engine.nextTime() > cycle.time;
      const [port] = engine.ports.inputs;
      return next(isIdle ? { ...cycle, events: [{ time: cycle.time, port, value: port === 'in' ? '0.9' : '0' }] } : cycle);
    }),
  }],
  ['takes a second cycle at one time for a retry', '3.7-same-time-again', only('cycle', async (cycle, next, memory) => {
    if (cycle.time === 0n || cycle.time !== memory.time) memory.answer = await next(cycle);
    memory.time = cycle.time;
    return memory.answer;
  })],
  ["lets its parser's exception through", '4.1-not-xml 4.1-empty-body 4.1-cut-off 4.1-no-time 4.1-bad-time', status(CYCLE, 400, 500)],
  ['ends the simulation at a refusal', '4.1-not-xml 4.2-time-goes-back', {
    http: async (given, next) => {
      const answer = await next(given);
      if (answer.status === 400) await next({ call: ABORT, body: '' });
      return answer;
    },
  }],
  ['lets time go backwards', '4.2-time-goes-back', lenient('cycle', /goes back/, () => ({ kind: 'cycle', events: [], next: null }))],
  ['reports a failure of its model with status 200', '4.4-failure-in-cycle 4.4-failure-in-grant', status(CYCLE, 500, 200)],
  ['blames the request for a failure of its model', '4.4-failure-in-cycle 4.4-failure-in-grant', status(CYCLE, 500, 400)],
  ['says after a failure of its model that it has no simulation', '4.4-failure-in-cycle', status(CYCLE, 500, 404)],
  ['keeps the text of a failure to itself', '4.4-error-text', edit(CYCLE, /(?<=<Error[^>]*>)[^<]+/, '')],
  ['puts every failure at time zero', '4.4-error-text', edit(CYCLE, /(?<=<Error Time=")[^"]*/, '00:00:00:000')],
  ['acknowledges new links, and ignores them', '8.3-links-between-cycles', relinking(() => ({ status: 200 }))],
  ['adds the new links to the old ones', '8.3-links-between-cycles', misread(CYCLE, /<Link>.*?<\/Link>/, (link) => link + link.replace('<TO><Port>out', '<TO><Port>old'))],
  ['starts afresh when it gets new links', '8.3-links-between-cycles 8.3-links-between-grants', relinking(async (body, next) => {
    for (const call of [ABORT, CONFIGURE, START]) await next({ call, body });
    return { status: 200 };
  })],
  ['is idle from its last transition, and not from a step later', '8.4-idle-from',
    changed('grant', (answer) => ({ ...answer, idleFrom: answer.idleFrom && { ...answer.idleFrom, step: 0 } }))],
  ['gives <IdleFrom>, and does not know Reopens', '8.5-reopens', only('grant', (grant, next) => next({ ...grant, reopens: false }))],
  ['lets a grant reopen any time', '8.5-not-before-idle', lenient('grant', /in the past/, emptyGrant)],
  ['always offers time zero', '5.1-offered-next', edit(START, /(?<=<Exact Next=")[^"]*/, '00:00:00:000')],
  ['offers its inputs as its outputs', '5.1-offered-ports', edit(START, /(?<=<\/?)(In|Out)puts/g, (name) => (name === 'Inputs' ? 'Outputs' : 'Inputs'))],
  ["stamps a grant's events with its bound", '5.4-one-grant-or-many', eachEvent('grant', (event, { bound }) => ({ ...event, ...bound }))],
  ['sends the output at the bound again', '5.1-both-profiles 5.4-output-at-bound', only('grant', async (grant, next, memory) => {
    const answer = await next(grant);
    const again = memory.again ?? [];
    memory.again = answer.events.filter((event) => !isBefore(event, grant.bound));
    return { ...answer, events: [...again, ...answer.events] };
  })],
  ['takes the bound to be inclusive', '5.4-within-bound 5.4-tie-across-grants', only('grant', (grant, next) => next({ ...grant, bound: nextStep(grant.bound) }))],
  ['collects outputs on a stack', '5.6-tag-order', changed('grant', (answer) => ({ ...answer, events: answer.events.toReversed() }))],
  ['gives the time advance as <Next>', '5.6-next-is-ahead', changed('grant', (answer) =>
    (answer.next === NEVER ? answer : { ...answer, next: { time: answer.next.time - answer.reached.time, step: 0 }, emitted: true }))],
  ['ignores echoes', '5.5-echo-lowers-bound 5.5-delayed-echo 5.5-networks-with-mixer', only('grant', (grant, next) => next({ ...grant, echoes: undefined }))],
  ['forgets echoes after one grant', '5.5-echo-lowers-bound', only('grant', (grant, next) => next({ echoes: [], ...grant }))],
  ['keeps input that it did not use', '5.7-drops-unused-input', only('grant', async (grant, next, memory) => {
    const events = [...(memory.kept ?? []), ...grant.events];
    const answer = await next({ ...grant, events });
    memory.kept = events.filter((event) => !isBefore(event, answer.reached));
    return answer;
  })],
  ['ignores MaxEvents', '5.8-max-events', only('grant', (grant, next) => next({ ...grant, maxEvents: Infinity }))],
  ['promises quiet until its bound and a second more', '5.9-quiet',
    changed('grant', (answer) => ({ ...answer, quietUntil: after(answer.reached, { time: 10n ** 9n, step: 0 }).time }))],
  ['does not check a grant against what it has reached', '5.10-bound-goes-back 5.10-input-in-the-past', lenient('grant', /goes back|in the past/, emptyGrant)],
  ['takes its lead for a grant', '11.3-holds-outputs 11.3-rolls-back',
    only('grant', (grant, next) => next({ ...grant, bound: grant.lead?.until ?? grant.bound }))],
  ['does not put its model back when it rolls back', '11.3-rolls-back 11.3-tie-with-held-step',
    { start: async (_, next) => ({ ...(await next()), snapshot: () => () => {} }) }],
  ['promises quiet as far as it has run ahead', '11.4-quiet-until-held-output',
    changed('grant', (answer, { lead }) => (lead ? { ...answer, quietUntil: null } : answer))],
  ['offers a stream that it does not have', '6.1-opens', { hasNoStream: true }],
  ['wraps XML in JSON on the stream', '6.3-xml', stream((text) => (text.startsWith('<') ? JSON.stringify(text) : text))],
  ['closes the stream at a refusal', '6.3-refusal', stream((text) => (/error/i.test(text) ? undefined : text))],
  ['writes times as JSON numbers', '6.4-json', stream((text) => text.replace(/"next":"(\d+)"/, '"next":$1'))],
].map(([bug, caughtBy, hooks]) => ({ bug, caughtBy: caughtBy.split(' '), ...hooks }));
