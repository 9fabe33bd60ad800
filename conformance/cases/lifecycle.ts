// Section 2: a domain's three URIs.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { quote } from '../../schemas/problems.js';
import { type Case, type Check, must, should } from '../case.js';
import { type CaseContext, setupOf } from '../case-context.js';
import { ask } from '../checks/notation.js';
import { linkedSample, repeatExchanges, unlinkedSample, whole } from '../checks/sample-run.js';
import { Failure, NotApplicable } from '../failure.js';
import { type HttpDomain, SIMULATION } from '../subjects/http-domain.js';

const ALIVE = /<(\w+:)?simulation\b[^>]*>\s*ALIVE\s*</i;

const STEPS = {
  configure: (domain) => domain.configure(setupOf({})),
  'configure with unknown elements': (domain) => {
    const document = domain.configurationFor(setupOf({})).replace('</Options>', '<Colour>blue</Colour></Options>');
    return domain.expect([200, 201], '2.8', 'PUT', '', document.replace('</Domains>', '<Later/></Domains>'));
  },
  start: (domain) => domain.start(),
  cycle: (domain) => ask(domain, { kind: 'cycle', time: 0n, events: [] }),
  abort: (domain) => domain.abort(),
  'stop or abort': (domain) => domain.stop(),
  async stop(domain) {
    if (!(await domain.tryStop())) throw new NotApplicable('it refuses <Stop/>');
  },
  async alive(domain) {
    const body = await domain.expect([200], '2.4', 'GET', SIMULATION);
    if (!ALIVE.test(body)) throw new Failure('<simulation>ALIVE</simulation>', quote(body));
  },
  'not alive': (domain) => domain.expect([404], '2.4', 'GET', SIMULATION),
  results: (domain) => domain.expect([200], '2.7', 'GET', '/results'),
  'no results': (domain) => domain.expect([404], '2.7', 'GET', '/results'),
} satisfies Record<string, (domain: HttpDomain) => Promise<unknown>>;

const steps =
  (...names: (keyof typeof STEPS)[]): Check =>
  async (context) => {
    const domain = await context.http();
    for (const name of names) await STEPS[name](domain);
  };
const running = (...names: (keyof typeof STEPS)[]): Check => steps('configure', 'start', 'cycle', ...names);

const repeatsAfter =
  (ending: 'stop' | 'abort'): Check =>
  async (context) => {
    const { links, exchanges } = whole(await linkedSample(context));
    context.messages = [];
    const { domain } = await context.start({ links });
    // It is ended in mid-course, when it has the most to forget.
    await repeatExchanges(domain, exchanges.slice(0, 2), 'after an abort');
    await domain[ending]();
    await domain.configure(setupOf({ links }));
    await domain.start();
    await repeatExchanges(domain, exchanges, `after ${ending === 'stop' ? 'a stop' : 'an abort'}`);
  };

async function ignoresOthersLinks(context: CaseContext): Promise<void> {
  context.needHttp();
  const { exchanges } = whole(await unlinkedSample(context));
  const ports = new Set(['out', ...exchanges.flatMap(({ reply }) => reply?.events.map(({ port }) => port) ?? [])]);
  const links = [...ports].map((port) => ({ from: { uri: 'left', port }, to: { uri: 'right', port } }));
  context.messages = [];
  const { domain } = await context.start({ links });
  await repeatExchanges(domain, exchanges, 'though only links between other domains were added');
}

async function keepsConnection(context: CaseContext): Promise<void> {
  const domain = await context.http();
  await STEPS.configure(domain);
  await domain.start();
  domain.disconnect();
  const scheme = /^https/i.test(domain.address) ? https : http;
  const agent = new scheme.Agent({ keepAlive: true, maxSockets: 1 });
  const isReused = async (): Promise<boolean> => {
    const request = scheme.get(domain.address + SIMULATION, { agent, headers: domain.headers }).on('error', () => {});
    const [response] = await once(request, 'response');
    await once(response.resume(), 'end');
    return request.reusedSocket;
  };
  try {
    await context.wait(isReused());
    if (!(await context.wait(isReused()))) throw new Failure('one connection for two requests', 'two connections');
  } finally {
    agent.destroy();
  }
}

export const lifecycleCases: Case[] = [
  must('2.1-configuration', 'A configuration gets 200 or 201.', steps('configure')),
  must('2.1-second-configuration', 'A configuration is taken after a run too.', running('abort', 'configure')),
  must('2.2-start', 'A start gets 200, 201 or 202.', steps('configure', 'start')),
  must('2.3-first-cycle', 'A cycle at time zero gets 200 and a reply.', running()),
  must('2.4-alive-after-start', 'The watchdog gets ALIVE after the start.', steps('configure', 'start', 'alive')),
  must('2.4-alive-after-cycle', 'The watchdog gets ALIVE between cycles.', running('alive')),
  must('2.4-gone-after-abort', 'The watchdog gets 404 after an abort.', running('abort', 'not alive')),
  should('2.4-gone-before-start', 'The watchdog gets 404 before the start.', steps('configure', 'not alive')),
  should('2.4-gone-after-stop', 'The watchdog gets 404 after a stop.', running('stop', 'not alive')),
  must('2.5-stop', 'A stop is taken, or else refused and the abort that follows is taken.', running('stop or abort')),
  must('2.6-abort', 'An abort gets 200 or 204.', running('abort')),
  must('2.7-results', 'There are results after a stop that was taken.', running('stop', 'results')),
  should('2.7-none-while-running', 'There are no results while a simulation runs.', running('no results')),
  should('2.7-none-after-abort', 'There are no results after an abort.', running('abort', 'no results')),
  must('2.8-links-of-others', 'Links between other domains change nothing.', ignoresOthersLinks),
  should(
    '2.8-unknown-elements',
    'Unknown elements in a configuration are ignored.',
    steps('configure with unknown elements', 'start', 'cycle'),
  ),
  must('2.9-same-after-abort', 'After an abort, the same requests get the same replies.', repeatsAfter('abort')),
  must('2.9-same-after-stop', 'After a stop, the same requests get the same replies.', repeatsAfter('stop')),
  should('2.10-keeps-connection', 'The connection stays open between requests.', keepsConnection),
];
