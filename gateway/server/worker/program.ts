// The program of one simulation on a server. Its working folder holds the model's files.
import type { Handlers } from '../../../domains/kit/ipc-channel.js';
import { parentRegistry, serveParent } from '../../../domains/kit/node-child.js';
import type { ServerCalls, WorkerCalls } from '../runs/calls.js';
import { Follower } from './follower.js';
import { check, MainRun } from './main-run.js';

const registry = await parentRegistry();
const released = new AbortController();
const follower = new Follower(registry, (message) => server.tell('warn', message));
let main: MainRun | undefined;
let work: Promise<unknown> | undefined;

const handlers: Handlers<WorkerCalls> = {
  check: (task) => check(task, registry),
  run(task) {
    main = new MainRun(task, registry, server, released.signal);
    const outcome = main.execute();
    work = outcome;
    return outcome;
  },
  change: (request) => (main as MainRun).change(request),
  follow: (task) => follower.start(task),
  stream: (protocol, message) => follower.stream(protocol, message),
  post: (message) => follower.post(message),
};

// The server lets go to end a simulation, and so does its death. Either way the domains on other servers are freed.
async function onRelease(): Promise<void> {
  released.abort();
  await Promise.allSettled([work, follower.abort()]);
}

const server = serveParent<ServerCalls, WorkerCalls>(handlers, { hasHeartbeat: true, onRelease });
