import * as z from 'zod';
import { SASL_MECHANISMS } from '../../../schemas/brokers.js';
import { Refusal } from '../../../schemas/domain.js';
import { MAX_MESSAGE_BYTES } from '../../../schemas/messages.js';
import { ALIVE } from '../../../schemas/write-message.js';
import { rootNameOf } from '../../../schemas/xml.js';
import { demand, may } from '../access/rights.js';
import { MIB } from '../limits.js';
import type { PostedChange } from '../runs/calls.js';
import type { Job } from '../runs/job.js';
import type { Simulation } from '../runs/simulation.js';
import { addressShape } from './admin.js';
import { messageIn, textOf } from './bodies.js';
import { changeIn, changeShape, timeShape } from './changes.js';
import { addressOf, refuseIfSpent } from './configuring.js';
import { document, isJson, listOf, parseDocument, validated, wantsJson, XML } from './documents.js';
import { progressStream } from './progress-stream.js';
import { type Call, empty, FRAMEWORK, frameworkOf, type Route } from './route.js';

const SIMULATION = `${FRAMEWORK}/simulation`;

export const optionsShape = z.object({
  until: timeShape.optional(),
  profile: z.enum(['plain', 'exact']).optional(),
  seed: z.coerce.number().int().nonnegative().optional(),
  realtime: z.coerce.number().positive().optional(),
});
const pem = z.string().optional();
const brokerShape = z.strictObject({
  tls: z.strictObject({ ca: pem, cert: pem, key: pem }).optional(),
  sasl: z.enum(SASL_MECHANISMS).optional(),
});
const credentialShape = z.strictObject({
  address: addressShape,
  user: z.string().trim(),
  password: z.string().trim(),
  broker: brokerShape.optional(),
});
const startShape = z.strictObject({ credentials: listOf(credentialShape).optional() });
const atShape = z.object({ at: timeShape.optional() });

const notRunning = (): Refusal => new Refusal('no simulation is running.', 404);

async function start(call: Call): Promise<Response> {
  const framework = frameworkOf(call);
  refuseIfSpent(call, framework);
  const options = validated(call.http.req.query(), optionsShape);
  const text = await textOf(call);
  // One client starts a run with a few plain words.
  const { credentials = [] } = isJson(text) || rootNameOf(text) === 'start' ? parseDocument(text, startShape) : {};
  const simulation = await call.simulations.start(
    framework,
    options,
    credentials,
    call.caller.participantIn && 'follower',
  );
  if (simulation.run.role === 'main') return document(call.http, 'Simulation', { status: 'INIT' }, 202);
  return new Response(await simulation.offer, { status: 201, headers: XML });
}

async function jobOf(call: Call, simulation: Simulation): Promise<Job> {
  const isMain = simulation.run.role === 'main';
  const isFarOff = isMain ? simulation.isQueued : simulation.state === 'INIT' && !simulation.job;
  if (isFarOff) throw new Refusal('the simulation has not begun yet.', 409);
  // A change must reach the run's process before the first step.
  await (isMain ? simulation.launched() : simulation.started());
  if (call.simulations.of(simulation.framework) !== simulation || !simulation.job) throw notRunning();
  return simulation.job;
}

/** Resolves to the time at which the change takes effect. */
export async function changeRun(call: Call, simulation: Simulation, change: PostedChange): Promise<string> {
  const job = await jobOf(call, simulation);
  return job.channel.call('change', change).catch((error) => {
    throw job.isOver ? new Refusal('the run ended before the change could be made.', 409) : error;
  });
}

async function relay(call: Call, simulation: Simulation): Promise<Response> {
  const message = await messageIn(call, MAX_MESSAGE_BYTES / MIB);
  const { body, isStopped } = await (await jobOf(call, simulation)).channel.call('post', message);
  if (!isStopped) return new Response(body, { headers: XML });
  await simulation.end({ status: 'DONE' });
  const { status, error } = simulation.framework.record.run ?? {};
  if (status !== 'DONE') throw new Refusal(error ?? 'the simulation was aborted.', 404);
  return empty(200);
}

async function post(call: Call): Promise<Response> {
  const framework = frameworkOf(call);
  const simulation = call.simulations.of(framework);
  if (simulation) refuseIfSpent(call, framework);
  if (simulation?.run.role === 'follower') return relay(call, simulation);
  const text = await textOf(call);
  if (!simulation) {
    // The reply to a <Stop> may have been lost.
    const { role, status } = framework.record.run ?? {};
    if (role === 'follower' && status === 'DONE' && /<(\w+:)?Stop\b/i.test(text)) return empty(200);
    throw notRunning();
  }
  demand(call.caller, 'owner', call.target);
  const change = {
    ...changeIn(text, addressOf(call).replace(/\/simulation$/, ''), call.registry),
    ...validated(call.http.req.query(), atShape),
  };
  return document(call.http, 'Change', { time: await changeRun(call, simulation, change) });
}

export const simulationRoutes: Route[] = [
  {
    id: 'startSimulation',
    method: 'PUT',
    path: SIMULATION,
    summary: 'Start a run, or a domain of a run that somebody else manages',
    access: 'driver',
    query: {
      until: 'The last time to simulate',
      profile: 'plain or exact',
      seed: 'The seed for random numbers',
      realtime: 'Keep pace with the wall clock, this many times as fast',
    },
    body: { shape: startShape, root: 'Start' },
    replies: {
      201: 'The domain has started; the body is its offer',
      202: 'The run is queued',
      409: 'A simulation is running, or there is no configuration',
      500: "The domain's model failed",
      503: 'The server is shutting down',
    },
    handle: start,
  },
  {
    id: 'getSimulation',
    method: 'GET',
    path: SIMULATION,
    summary: 'The watchdog: whether a simulation is running',
    access: 'watcher',
    replies: { 200: 'It is' },
    handle(call) {
      if (!call.simulations.of(frameworkOf(call))) throw notRunning();
      return wantsJson(call.http) ? Response.json({ simulation: 'ALIVE' }) : new Response(ALIVE, { headers: XML });
    },
  },
  {
    id: 'postToSimulation',
    method: 'POST',
    path: SIMULATION,
    summary: "To a run: insert events, or post a changed configuration. To a domain: a time manager's message",
    access: 'driver',
    query: { at: 'Make the change no earlier than this time' },
    body: { shape: changeShape, root: 'Change' },
    replies: {
      200: "The time at which the change takes effect, or the domain's reply",
      409: 'The simulation cannot take it now',
      500: "The domain's model failed",
    },
    isCycle: ({ caller, target, simulations }) =>
      target.framework !== undefined &&
      simulations.of(target.framework)?.run.role === 'follower' &&
      may(caller, 'driver', target),
    handle: post,
  },
  {
    id: 'abortSimulation',
    method: 'DELETE',
    path: SIMULATION,
    summary: 'Abort the simulation, if there is one',
    access: 'driver',
    replies: { 200: 'None is running any more' },
    async handle(call) {
      const framework = frameworkOf(call);
      const simulation = await framework.exclusively(async () => call.simulations.of(framework));
      if (simulation?.run.role === 'main') demand(call.caller, 'owner', call.target);
      if (simulation) refuseIfSpent(call, framework);
      await simulation?.end({ status: 'ABORTED' });
      // An end that is only remembered would be undone by a restart.
      if (!framework.isOnDisk) await framework.exclusively(() => framework.update(() => {}));
      return empty(200);
    },
  },
  {
    id: 'followSimulation',
    method: 'GET',
    path: `${SIMULATION}/events`,
    summary: 'Follow the simulation as server-sent events: status, progress, events and warning',
    access: 'reader',
    replies: { 200: 'The stream, which ends with the simulation' },
    produces: 'text/event-stream',
    handle: progressStream,
  },
];
